import type { Files } from 'thunderlet';
import { sha256, toBase64, toHex } from 'thunderlet/bytes';
import { decodeText } from 'thunderlet/storage';
import { vault } from '../../bindings/vault.ts';
import { safeNamePattern } from './credentials.ts';
import type { Setup } from './settings.ts';

export interface Identity {
  readonly id: string;
  /** In PEM. */
  readonly publicKey: string;
}

export function deviceKeyPath({ settings, folder }: Setup): string {
  return settings.devicekeyfile || `${folder}/device.pem`;
}

async function readPublicKey(files: Files, path: string): Promise<Uint8Array> {
  let pem: string | Uint8Array | undefined = await files.read(path, 64 * 1024);
  if (pem === undefined) {
    pem = vault.makeDeviceKey();
    await files.replace(path, pem);
  }
  const publicKey = vault.publicKey(pem);
  // An invalid key is not replaced: a new key would give the device a new identity.
  if (publicKey === undefined) {
    throw new Error(
      `${path} is not a private key with its certificate: restore it, or move it away and enrol the box again`,
    );
  }
  return publicKey;
}

async function readSerial(files: Files, path: string): Promise<string> {
  const bytes = await files.read(path, 4096);
  if (bytes === undefined) {
    throw new Error(`the "idfile" ${path} does not exist`);
  }
  // The device tree ends its strings with a NUL.
  const serial = decodeText(bytes)
    .text.replace(/[\s\0]+$/, '')
    .trim();
  if (!safeNamePattern.test(serial)) {
    throw new Error(
      `the "idfile" ${path} must hold one line of up to 128 letters, digits and . _ : -`,
    );
  }
  return serial;
}

export async function readIdentity(setup: Setup): Promise<Identity> {
  const { idfile } = setup.settings;
  const { files } = setup.context;
  const der = await readPublicKey(files, deviceKeyPath(setup));
  const lines = toBase64(der).replace(/.{1,64}/g, '$&\n');
  return {
    id: idfile ? await readSerial(files, idfile) : toHex(sha256(der).subarray(0, 16)),
    publicKey: `-----BEGIN PUBLIC KEY-----\n${lines}-----END PUBLIC KEY-----\n`,
  };
}

import { host } from './host.ts';

/** For workers alone: it brings libcrypto. */
export const vault = host.loadOwnAddon('vault') as {
  /** AES-256-GCM. */
  seal(key: Uint8Array, plain: string): Uint8Array;
  /** Undefined if it was changed, or sealed under another key. */
  unseal(key: Uint8Array, sealed: Uint8Array): string | undefined;
  /** A private key and its self-signed certificate, in PEM. */
  makeDeviceKey(): string;
  /** In DER. Undefined unless `pem` holds a private key and its certificate. */
  publicKey(pem: string | Uint8Array): Uint8Array | undefined;
};

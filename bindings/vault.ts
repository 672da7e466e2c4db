import { host } from './host.ts';

/** Only workers may load this addon, because it links libcrypto. */
export const vault = host.loadOwnAddon('vault') as {
  /** Encrypts and authenticates with AES-256-GCM. */
  seal(key: Uint8Array, plain: string): Uint8Array;
  /** Returns undefined if `sealed` was tampered with, or was sealed under another key. */
  unseal(key: Uint8Array, sealed: Uint8Array): string | undefined;
  /** A private key and its self-signed certificate, in PEM. */
  makeDeviceKey(): string;
  /** Returns the key in DER, or undefined unless `pem` holds a private key and its certificate. */
  publicKey(pem: string | Uint8Array): Uint8Array | undefined;
};

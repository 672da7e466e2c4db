import { part } from './core.ts';

export type HashName = 'SHA-1' | 'SHA-256' | 'SHA-384' | 'SHA-512';

export const cryptography = part<{
  /** At most 255 bytes. */
  random(count: number): Promise<Uint8Array>;
  /** Early in a boot, this holds up the loop until the kernel has entropy. */
  fillRandom(target: Uint8Array): void;
  /** Copies the message at once, and hashes it on the thread pool. So does `hmac`. */
  digest(hash: HashName, message: Uint8Array): Promise<Uint8Array>;
  hmac(hash: HashName, key: Uint8Array, message: Uint8Array): Promise<Uint8Array>;
  sha256(message: string | Uint8Array): Uint8Array;
  hmacSha256(key: string | Uint8Array, message: string | Uint8Array): Uint8Array;
  /** Compares in constant time, which does not reveal where the two differ. */
  equal(left: string | Uint8Array, right: string | Uint8Array): boolean;
}>('crypto');

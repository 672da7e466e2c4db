import { part } from './core.ts';

export const cryptography = part<{
  /** At most 255 bytes. */
  random(count: number): Promise<Uint8Array>;
  sha256(message: string | Uint8Array): Uint8Array;
  hmacSha256(key: string | Uint8Array, message: string | Uint8Array): Uint8Array;
  /** Compares in constant time, which does not reveal where the two differ. */
  equal(left: string | Uint8Array, right: string | Uint8Array): boolean;
}>('crypto');

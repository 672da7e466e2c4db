import { part } from './core.ts';

export const secrets = part<{
  /** At most 255 bytes. */
  random(count: number): Promise<Uint8Array>;
  hmacSha256(key: string | Uint8Array, message: string | Uint8Array): Uint8Array;
  /** In a time that does not tell where they differ. */
  equal(left: string, right: string): boolean;
}>('secrets');

// 'thunderlet/bytes': encodings and digests of short data. Text counts as its UTF-8 bytes.

import { cryptography } from '../../../bindings/crypto.ts';
import { text } from '../../../bindings/text.ts';

export { concatBytes, toHex } from '../../base/bytes.ts';

type Data = string | Uint8Array;

/** Standard base64, with padding. */
export const toBase64: (data: Data) => string = text.base64;

/** Reads standard and URL-safe base64. It gives undefined for anything else. */
export const fromBase64: (base64: string) => Uint8Array | undefined = text.fromBase64;

/** How many bytes the text has in UTF-8. Nothing is copied. */
export const utf8Length: (text: string) => number = text.byteLength;

/** An upper bound for the bytes that the text takes as a JSON string, without the quotes. */
export const maxJsonLength: (text: string) => number = text.escapedLength;

/** The SHA-256 digest. It is computed at once, so hash large files in a job. */
export const sha256: (data: Data) => Uint8Array = cryptography.sha256;

/** The HMAC-SHA256 of a message. */
export const hmacSha256: (key: Data, message: Data) => Uint8Array = cryptography.hmacSha256;

/** Compares two secrets in a time that does not tell where they differ. */
export const timingSafeEqual: (left: Data, right: Data) => boolean = cryptography.equal;

/** Up to 255 bytes for a key. Early in a boot it waits, off the loop, until the kernel has entropy. */
export async function randomBytes(count: number): Promise<Uint8Array> {
  if (!Number.isInteger(count) || count < 0 || count > 255) {
    throw new RangeError(`randomBytes gives 0 to 255 bytes, not ${count}`);
  }
  return cryptography.random(count);
}

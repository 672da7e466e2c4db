import { part } from './core.ts';

export const text = part<{
  encode(text: string): Uint8Array;
  /** Each broken sequence becomes U+FFFD. A byte-order mark is kept. */
  decode(bytes: Uint8Array): string;
  /** The length in UTF-8. */
  byteLength(text: string): number;
  /** An upper bound for the bytes that the text takes as a JSON string, without the quotes. */
  escapedLength(text: string): number;
  /**
   * Where the elements of an array, or the names and values of an object, begin and end, as pairs
   * of 32-bit numbers. Undefined if the JSON is anything else, or not valid.
   */
  jsonParts(json: Uint8Array): Uint8Array | undefined;
  /** The offset of the first byte that is not UTF-8, or -1. */
  findInvalid(bytes: Uint8Array): number;
  /** A member of a JSON object exactly as it was written, or '' if there is none. */
  memberSource(object: string, name: string): string;
  base64(bytes: string | Uint8Array): string;
  /** Undefined if it is not base64. */
  fromBase64(text: string): Uint8Array | undefined;
}>('text');

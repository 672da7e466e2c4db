import { text } from '../../../bindings/text.ts';

/** The Infra Standard's "forgiving-base64 decode". It gives undefined for invalid text. */
export function decodeForgivingBase64(given: string): Uint8Array | undefined {
  const padded = given.replace(/[\t\n\f\r ]/g, '');
  const digits = padded.length % 4 === 0 ? padded.replace(/==?$/, '') : padded;
  // The native decoder would also take base64url, and any amount of padding.
  const isValid = digits.length % 4 !== 1 && !/[^A-Za-z\d+/]/.test(digits);
  return isValid ? text.fromBase64(digits) : undefined;
}

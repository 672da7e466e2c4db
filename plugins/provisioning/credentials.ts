// The format of credentials. A back office's reply, a command's output and the store all use it.

import { isObject } from 'thunderlet';
import { fromBase64, toBase64 } from 'thunderlet/bytes';

/** Each label with its keys, in base64. */
export type Credentials = [label: string, keys: string[]][];

export const largestBytes = 256 * 1024;
const maxLabels = 256;

/** Labels and the id must match this, because ThunderUI puts them into its page as HTML. */
export const safeNamePattern = /^\w[\w.:-]{0,127}$/;

/** No error quotes the source, since any part of it may be a secret. */
export function parseCredentials(source: string): Credentials {
  let found: unknown;
  try {
    found = JSON.parse(source.replace(/^\ufeff/, ''))?.credentials;
  } catch {
    throw new Error('it is not JSON');
  }
  const entries = Object.entries(isObject(found) ? found : {});
  if (entries.length === 0 || entries.length > maxLabels) {
    throw new Error(`"credentials" must be an object with 1 to ${maxLabels} labels`);
  }
  return entries.map(([label, keys], index) => {
    if (!safeNamePattern.test(label)) {
      throw new Error(`label ${index + 1} is not up to 128 letters, digits and . _ : -`);
    }
    const decode = (key: unknown) => typeof key === 'string' && fromBase64(key);
    const decoded = Array.isArray(keys) ? keys.map(decode) : [];
    if (decoded.length === 0 || decoded.some((bytes) => !bytes || bytes.length === 0)) {
      throw new Error(`label ${index + 1} must have a list of keys in base64`);
    }
    return [label, (decoded as Uint8Array[]).map((bytes) => toBase64(bytes))];
  });
}

export function formatCredentials(credentials: Credentials): string {
  return JSON.stringify({ credentials: Object.fromEntries(credentials) });
}

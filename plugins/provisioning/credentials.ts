// The one form of credentials: in a back office's reply, a command's output, and the store.

import { isObject } from 'thunderlet';
import { fromBase64, toBase64 } from 'thunderlet/bytes';

/** Each label with its keys, in base64. */
export type Credentials = [label: string, keys: string[]][];

export const largestBytes = 256 * 1024;
const mostLabels = 256;

/** ThunderUI puts labels and the id into its page as HTML. */
export const plainName = /^\w[\w.:-]{0,127}$/;

/** No error quotes the source, since any part of it may be a secret. */
export function parseCredentials(source: string): Credentials {
  let found: unknown;
  try {
    found = JSON.parse(source.replace(/^\ufeff/, ''))?.credentials;
  } catch {
    throw new Error('it is not JSON');
  }
  const entries = Object.entries(isObject(found) ? found : {});
  if (entries.length === 0 || entries.length > mostLabels) {
    throw new Error(`"credentials" must be an object with 1 to ${mostLabels} labels`);
  }
  return entries.map(([label, keys], place) => {
    if (!plainName.test(label)) {
      throw new Error(`label ${place + 1} is not up to 128 letters, digits and . _ : -`);
    }
    const decode = (key: unknown) => typeof key === 'string' && fromBase64(key);
    const decoded = Array.isArray(keys) ? keys.map(decode) : [];
    if (decoded.length === 0 || decoded.some((bytes) => !bytes || bytes.length === 0)) {
      throw new Error(`label ${place + 1} must have a list of keys in base64`);
    }
    return [label, (decoded as Uint8Array[]).map((bytes) => toBase64(bytes))];
  });
}

export function formatCredentials(credentials: Credentials): string {
  return JSON.stringify({ credentials: Object.fromEntries(credentials) });
}

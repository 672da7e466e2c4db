// Thunder 4.4's Dictionary has no JSON-RPC: it is read and written at /Service/<callsign>/<path>/<key>.

import { text } from '../../../bindings/text.ts';
import { HttpError, type Request } from './http.ts';
import type { Invoke } from './rest-calls.ts';

async function read(invoke: Invoke, namespaces: readonly string[], key: string): Promise<string> {
  const value = await invoke('get', { path: `/${namespaces.join('/')}`, key });
  // Thunder leaves out the slashes between namespaces, so it has stored a/b/key under /ab.
  const mayBeThunders = value === '' && namespaces.length > 1;
  return String(
    mayBeThunders ? await invoke('get', { path: `/${namespaces.join('')}`, key }) : value,
  );
}

/** Gives the body of the response, or throws an HttpError. */
export async function serveDictionary(
  invoke: Invoke,
  { method, rawPath }: Request,
  body: Uint8Array,
): Promise<string> {
  // Thunder does not decode these names: the key of .../a%20b is "a%20b".
  const namespaces = rawPath.slice(2);
  const key = namespaces.pop() ?? '';
  if (method === 'GET' || method === 'HEAD') {
    return read(invoke, namespaces, key);
  }
  if (method !== 'POST') {
    throw new HttpError(400, 'a key is read with GET and written with POST');
  }
  if (body.length === 0) {
    throw new HttpError(400, 'the value goes in the body, which is empty');
  }
  if (text.findInvalid(body) >= 0) {
    throw new HttpError(400, 'the value is not UTF-8');
  }
  // Thunder keeps every key over a restart, whatever `?Type=` says.
  const path = `/${namespaces.join('/')}`;
  await invoke('set', { path, key, value: text.decode(body), type: 'PersistentKey' });
  return '';
}

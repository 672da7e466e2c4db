// Thunder 4.4's Dictionary has no JSON-RPC: it is read and written at /Service/<callsign>/<path>/<key>.

import { text } from '../../../bindings/text.ts';
import { HttpError, type Request } from './http.ts';
import type { Invoke } from './rest-calls.ts';

/** Thunder 4.4 keeps every key over a restart, so only one that asks for it is volatile. */
function typeIn(query: string): string {
  return /(^|&)type=volatile(&|$)/i.test(query) ? 'VolatileKey' : 'PersistentKey';
}

/** `names` are those after the callsign in the path. Gives the body, or throws an HttpError. */
export async function serveDictionary(
  invoke: Invoke,
  { method, query }: Request,
  names: readonly string[],
  body: Uint8Array,
): Promise<string> {
  const place = { path: `/${names.slice(0, -1).join('/')}`, key: names.at(-1) ?? '' };
  if (method === 'GET' || method === 'HEAD') {
    return (await invoke('get', place)) as string;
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
  await invoke('set', { ...place, value: text.decode(body), type: typeIn(query) });
  return '';
}

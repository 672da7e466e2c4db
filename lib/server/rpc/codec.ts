import { host } from '../../../bindings/host.ts';
import type { Encoded } from '../../../bindings/server.ts';

/** Mutex the bodies of messages into values and back. The envelope is native code's. */
export interface Codec {
  readonly name: 'json' | 'msgpack';
  readonly decode: (encoded: Encoded) => unknown;
  readonly encode: (value: unknown) => Encoded;
}

export const json: Codec = {
  name: 'json',
  decode: (host.parseJson ?? JSON.parse) as Codec['decode'],
  encode: host.stringifyJson ?? JSON.stringify,
};

/** msgpackr is large, so it is loaded for the first client that wants it. */
export async function loadMsgpack(): Promise<Codec> {
  return (await import('../../base/msgpack.ts')).msgpack;
}

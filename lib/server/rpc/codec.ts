import { host } from '../../../bindings/host.ts';
import type { Encoded } from '../../../bindings/server.ts';

/** Converts the bodies of messages to values and back. Native code handles the envelope. */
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

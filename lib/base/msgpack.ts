import { Packr } from 'msgpackr';
import type { Codec } from '../server/rpc/codec.ts';

// Plain MessagePack that any library reads, holding what JSON would.
const options = {
  useRecords: false,
  variableMapSize: true,
  mapsAsObjects: true,
  encodeUndefinedAsNil: true,
  skipValues: [undefined],
  useToJSON: true,
  int64AsType: 'number',
} as const;
const packr = new Packr(options);

export const msgpack: Codec = {
  name: 'msgpack',
  decode: (encoded) => packr.unpack(encoded as Uint8Array),
  encode: (value) => packr.pack(value),
};

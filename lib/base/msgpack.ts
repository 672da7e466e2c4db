import { Packr } from 'msgpackr';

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

export const msgpack = {
  name: 'msgpack',
  decode: (encoded: string | Uint8Array): unknown => packr.unpack(encoded as Uint8Array),
  encode: (value: unknown): Uint8Array => packr.pack(value),
} as const;

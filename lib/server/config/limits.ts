import { type Fields, integer, optional } from '../../schema/schema.ts';

const kibibyte = 1024;
const mebibyte = 1024 * kibibyte;

function limit(fallback: number, min: number, max = 1024 * mebibyte) {
  return optional(integer({ min, max }), fallback);
}

/** Every limit of the runtime. docs/configuration.md explains them, and a test keeps it in step. */
export const limitsShape = {
  messagebytes: limit(mebibyte, 256),
  headerbytes: limit(16 * kibibyte, 256, 80 * kibibyte),
  nesting: limit(64, 2, 512),
  batchcalls: limit(1024, 1),
  connections: limit(1024, 1),
  callsinflight: limit(64, 1),
  plugincalls: limit(4096, 1),
  subscriptions: limit(256, 1),
  namelength: limit(1024, 64),
  unsentbytes: limit(2 * mebibyte, kibibyte),
  bufferedbytes: limit(8 * mebibyte, 64 * kibibyte),
  handshakems: limit(10_000, 10),
  sendms: limit(30_000, 10),
  awakeus: limit(50, 0, 1000),
  handlerms: limit(3000, 10),
  heapbytes: limit(64 * mebibyte, 4 * mebibyte),
  activatems: limit(10_000, 10),
  deactivatems: limit(10_000, 10),
};

export type Limits = Fields<typeof limitsShape>;

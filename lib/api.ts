// What a plugin imports, as 'thunderlet'.

export type { Closable } from '../bindings/core.ts';
export type { Content, Files } from '../bindings/files.ts';
export { type ErrorName, RpcError } from './errors.ts';
export type { Log } from './log.ts';
export { bytes } from './plugin/bytes-schema.ts';
export { argumentList } from './plugin/command-schema.ts';
export type { Context } from './plugin/context.ts';
export { type Call, type Event, event, method, property } from './plugin/members.ts';
export { Plugin } from './plugin/plugin.ts';
export {
  alsoNamed,
  anything,
  array,
  boolean,
  type Fields,
  integer,
  number,
  object,
  oneOf,
  optional,
  Refusal,
  type Schema,
  type Shape,
  string,
} from './plugin/schema.ts';

// What a plugin imports, as 'thunderlet'.

export type { Closable } from '../bindings/core.ts';
export type { Content, Files } from '../bindings/files.ts';
export { type ErrorName, RpcError } from './base/errors.ts';
export type { Log } from './base/log.ts';
export { bytes } from './schema/bytes.ts';
export { argumentList } from './schema/command.ts';
export type { Context } from './sdk/context.ts';
export { type Call, type Event, event, method, property } from './sdk/members.ts';
export { Plugin } from './sdk/plugin.ts';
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
} from './schema/schema.ts';

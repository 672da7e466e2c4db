// What a plugin imports, as 'thunderlet'. Each lib/sdk/NAME/index.ts is 'thunderlet/NAME'. Every
// export of these files is stable: later releases must keep it working.

import './sdk/web/globals.ts';
import { ValidationError } from './schema/schema.ts';

export type { Exit } from '../bindings/child.ts';
export type { Closable } from '../bindings/core.ts';
export type { Content, Files } from '../bindings/files.ts';
export type { Peer } from '../bindings/server.ts';
export type { Datagram, IpAddress, SocketPeer } from '../bindings/sockets.ts';
export { Backoff, type BackoffOptions } from './base/backoff.ts';
export { type ErrorName, errorCode, errorMessage, errorWithCode, RpcError } from './base/errors.ts';
export type { Log } from './base/log.ts';
export { Mutex } from './base/mutex.ts';
export { redactSecrets } from './base/redact.ts';
export type { RunOptions } from './base/run-command.ts';
export { withTimeout } from './base/timeout.ts';
export { bytes } from './schema/bytes.ts';
export { argumentList } from './schema/command.ts';
export { absolutePath } from './schema/path.ts';
export {
  alsoNamed,
  anything,
  array,
  boolean,
  type Fields,
  integer,
  isObject,
  number,
  object,
  oneOf,
  optional,
  type Schema,
  type Shape,
  string,
  ValidationError,
} from './schema/schema.ts';
export type { ByteStream, LineOptions } from './sdk/byte-stream.ts';
export type { ChildProcess, SpawnOptions, StandardStreams } from './sdk/child-process.ts';
export type { Context } from './sdk/context.ts';
export type { Job, JobContext, RpcHandlers, RunningJob } from './sdk/jobs.ts';
export { type Call, type Event, event, type Method, method, property } from './sdk/members.ts';
export { Plugin } from './sdk/plugin.ts';
export type {
  ConnectOptions,
  ListenOptions,
  Socket,
  SocketAddress,
  SocketListener,
  SocketOptions,
  UdpOptions,
  UdpSocket,
  UnixAddress,
} from './sdk/sockets.ts';
export type { Subsystem } from './sdk/subsystems.ts';

/** @deprecated Use `ValidationError`, which is the same class. */
export const Refusal = ValidationError;
/** @deprecated Use `ValidationError`. */
export type Refusal = ValidationError;

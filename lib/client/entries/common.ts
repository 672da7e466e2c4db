import type { ClientOptions } from '../client.ts';

export type { CallOptions, Client } from '../client.ts';
export { CallError } from '../errors.ts';
export type { Events, Methods } from '../members.ts';

export interface ConnectOptions extends ClientOptions {
  /** From the SecurityAgent. It is sent only over a WebSocket. */
  readonly token?: string;
}

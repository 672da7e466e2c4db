import type { ClientOptions } from '../lib/client/client.ts';

export type { CallOptions, Client } from '../lib/client/client.ts';
export { CallError } from '../lib/client/errors.ts';
export type { Events, Methods } from '../lib/client/members.ts';

export interface ConnectOptions extends ClientOptions {
  /** From the SecurityAgent. It is sent only over a WebSocket. */
  readonly token?: string;
}

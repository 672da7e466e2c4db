// 'thunderlet/client' in a browser.

import { Client } from '../client.ts';
import type { ConnectOptions } from './common.ts';
import { overWebSocket } from './web-socket.ts';

export * from './common.ts';

/** `address` is a ws or http URL. Calls wait for the connection. */
export function connect(address: string, options: ConnectOptions = {}): Client {
  return new Client(overWebSocket(WebSocket, address, options.token), options);
}

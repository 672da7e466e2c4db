// 'thunderlet/client' on Node.js.

import { createConnection } from 'node:net';
import { createInterface } from 'node:readline';
import NodeWebSocket from 'ws';
import { Client } from '../client.ts';
import type { Platform } from '../reconnecting-transport.ts';
import type { ConnectOptions } from './common.ts';
import { after, overWebSocket } from './web-socket.ts';

export * from './common.ts';

function overUnixSocket(path: string): Platform {
  return {
    after,
    open({ opened, received, closed }) {
      const socket = createConnection(path, opened);
      createInterface({ input: socket })
        .on('line', received)
        .on('error', ({ message }) => closed(message));
      socket
        .on('error', ({ message }) => closed(message))
        .on('close', () => closed(`${path} closed the connection`));
      return { send: (message) => socket.write(`${message}\n`), close: () => socket.destroy() };
    },
  };
}

/** `address` is a ws or http URL, or the absolute path of the Unix socket. Calls wait for the connection. */
export function connect(address: string, options: ConnectOptions = {}): Client {
  const Socket = NodeWebSocket as unknown as typeof WebSocket;
  return new Client(
    address.startsWith('/')
      ? overUnixSocket(address)
      : overWebSocket(Socket, address, options.token),
    options,
  );
}

import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { pack, unpack } from 'msgpackr';
import WebSocket from 'ws';

/** @typedef {{ id?: number, result?: unknown, error?: { code: number }, params?: unknown }} Message */

/**
 * A connection that sends calls in batches, so that the client is not the slower side.
 * @param {import('./servers.js').Server} server
 * @param {'json' | 'msgpack' | 'unix'} transport
 */
export async function openLink(server, transport) {
  /** @type {Message[]} */
  const events = [];
  /** @type {(replies: Message[]) => void} */
  let answered = () => {};
  /** @type {Message[]} */
  let replies = [];
  let due = 0;
  /** @param {Message | Message[]} received */
  const receive = (received) => {
    for (const message of [received].flat()) {
      (message.id === undefined ? events : replies).push(message);
    }
    if (replies.length === due) {
      answered(replies.sort((left, right) => Number(left.id) - Number(right.id)));
    }
  };

  /** @type {(message: unknown) => void} */
  let send;
  /** @type {() => void} */
  let close;
  if (transport === 'unix') {
    const socket = connect(String(server.socket));
    createInterface({ input: socket }).on('line', (line) => receive(JSON.parse(line)));
    send = (message) => socket.write(JSON.stringify(message));
    close = () => socket.destroy();
    await once(socket, 'connect');
  } else {
    const socket = new WebSocket(server.url, transport);
    const isJson = transport === 'json';
    socket.on('message', (/** @type {Buffer} */ data) =>
      receive(isJson ? JSON.parse(String(data)) : unpack(data)),
    );
    send = (message) => socket.send(isJson ? JSON.stringify(message) : pack(message));
    close = () => socket.terminate();
    await once(socket, 'open');
  }

  return {
    events,
    close,
    /**
     * Gives the replies in the order of the calls.
     * @param {{ method: string, params?: unknown }[]} calls
     * @param {boolean} [asBatch]
     * @returns {Promise<Message[]>}
     */
    callAll(calls, asBatch = true) {
      const messages = calls.map(({ method, params }, id) => ({ id, method, params }));
      [replies, due] = [[], calls.length];
      for (const message of asBatch ? [messages] : messages) {
        send(message);
      }
      return new Promise((resolve) => {
        answered = resolve;
      });
    },
  };
}

import { unixSocketTransport, webSocketTransport } from '../test/support/transports.js';

/** @typedef {{ id?: number, result?: unknown, error?: { code: number }, params?: unknown }} Message */

/**
 * A connection that sends calls in batches, so that the client is not the slower side. The tests'
 * client would be the slower side, because it delivers one message in each event loop iteration.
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

  const { socket, opened, encode, write, destroy } =
    transport === 'unix'
      ? unixSocketTransport(String(server.socket), {}, receive)
      : webSocketTransport(server.url, { protocol: transport }, receive);
  await opened;
  socket.on('error', (error) => {
    throw error;
  });

  return {
    events,
    close: destroy,
    /**
     * Sends the calls, and returns their replies in the order of the calls.
     * @param {{ method: string, params?: unknown }[]} calls
     * @param {boolean} [asBatch]
     * @returns {Promise<Message[]>}
     */
    callAll(calls, asBatch = true) {
      const messages = calls.map(({ method, params }, id) => ({ id, method, params }));
      [replies, due] = [[], calls.length];
      for (const message of asBatch ? [messages] : messages) {
        write(encode(message));
      }
      return new Promise((resolve) => {
        answered = resolve;
      });
    },
  };
}

// Connects to a server, and encodes and decodes its messages. The tests' client and the
// benchmarks' client are both built on this, and each matches replies to calls in its own way.
import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { pack, UnpackrStream, unpack } from 'msgpackr';
import WebSocket from 'ws';

/**
 * @typedef {object} Transport
 * @property {import('node:events').EventEmitter} socket The caller must handle its errors.
 * @property {Promise<unknown>} opened
 * @property {(message: unknown) => string | Buffer} encode
 * @property {(data: string | Buffer) => void} write
 * @property {() => void} destroy
 */

/**
 * A WebSocket. The subprotocol `msgpack` gives MessagePack, and any other gives JSON.
 * @template Message
 * @param {string | URL} url
 * @param {{ protocol: string | string[] } & import('ws').ClientOptions} options
 * @param {(message: Message) => void} receive
 * @returns {Transport}
 */
export function webSocketTransport(url, { protocol, ...options }, receive) {
  const socket = new WebSocket(url, protocol, options);
  const msgpack = protocol === 'msgpack';
  socket.on('message', (/** @type {Buffer} */ data) =>
    receive(msgpack ? unpack(data) : JSON.parse(String(data))),
  );
  return {
    socket,
    opened: once(socket, 'open'),
    encode: msgpack ? pack : JSON.stringify,
    write: (data) => socket.send(data),
    destroy: () => socket.terminate(),
  };
}

/**
 * A connection to the Unix socket, in JSON or in MessagePack.
 * @template Message
 * @param {string} path
 * @param {{ msgpack?: boolean }} options
 * @param {(message: Message) => void} receive
 * @returns {Transport}
 */
export function unixSocketTransport(path, { msgpack = false }, receive) {
  const socket = connect(path);
  if (msgpack) {
    socket.pipe(new UnpackrStream({ useRecords: false })).on('data', receive);
  } else {
    createInterface({ input: socket })
      .on('line', (line) => receive(JSON.parse(line)))
      // readline only repeats the socket's errors.
      .on('error', () => {});
  }
  return {
    socket,
    opened: once(socket, 'connect'),
    encode: msgpack ? pack : JSON.stringify,
    write: (data) => socket.write(data),
    destroy: () => socket.destroy(),
  };
}

// The two framings that are TypeScript: a worker's link, and the command line's WebSocket. Neither
// may throw, and how the bytes are split must not change what is read.

import { currentProcess } from '../../bindings/process.ts';
import { text } from '../../bindings/text.ts';
import { webSocket as native } from '../../bindings/web-socket.ts';
import { concatBytes } from '../../lib/base/bytes.ts';
import { redirectLog } from '../../lib/base/log.ts';
import { webSocket } from '../../lib/cli/web-socket.ts';
import { Link } from '../../lib/server/lifecycle/workers/link.ts';

redirectLog(() => {});

// With this the client's key is 16 zero bytes, so the handshake that opens it is known.
Math.random = () => 0;
const accept = native.acceptKey(text.base64(new Uint8Array(16)));
const accepted = text.encode(
  `HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
);

/** Each gives the function that takes the next bytes, and calls `note` with what it has read. */
const readers = {
  link(note) {
    let receive;
    const open = (received) => {
      receive = received;
      return { write: () => 0, close() {} };
    };
    const handlers = new Proxy({}, { get: (_, name) => () => note(String(name)) });
    const link = new Link(open, handlers, () => {
      note('end');
      link.close(new Error('it ended'));
    });
    link.call('anything').catch(() => {});
    return receive;
  },
  webSocket(note) {
    const listener = { opened: () => note('open'), received: note, closed: () => note('end') };
    const framing = webSocket('host', '/', () => note('pong'), listener);
    let rest = new Uint8Array();
    return (bytes) => {
      rest = concatBytes([rest, bytes]);
      for (let used = 1; used > 0; rest = rest.subarray(used)) {
        used = framing.take(rest);
      }
    };
  },
};

function readAll(reader, bytes, step) {
  const notes = [];
  const receive = reader((what) => notes.push(what));
  for (let offset = 0; offset < bytes.length && !notes.includes('end'); offset += step) {
    receive(bytes.subarray(offset, offset + step));
  }
  return JSON.stringify(notes.slice(0, notes.indexOf('end') + 1 || undefined));
}

globalThis.fuzz = (buffer) => {
  const bytes = new Uint8Array(buffer);
  // A length or a handshake that fits is seldom found by chance, so each also gets one.
  const length = Uint8Array.of(0, 0, bytes.length >> 8, bytes.length);
  const cases = [
    [readers.link, bytes],
    [readers.link, concatBytes([length, bytes, length, bytes])],
    [readers.webSocket, bytes],
    [readers.webSocket, concatBytes([accepted, bytes])],
  ];
  for (const [reader, given] of cases) {
    try {
      const step = 1 + (given.length >> 2);
      if (readAll(reader, given, step) !== readAll(reader, given, given.length)) {
        throw new Error('splitting changed what was read');
      }
    } catch (error) {
      currentProcess.print(2, `${reader.name}: ${error}\n${error?.stack}`);
      globalThis.abort();
    }
  }
};

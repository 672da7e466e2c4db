// The command line's ways to a server. Neither host has a WebSocket client of its own.

import { connectTcp, connectUnix, type Received, type Stream } from '../../bindings/child.ts';
import { after } from '../../bindings/loop.ts';
import { text } from '../../bindings/text.ts';
import { concatenate } from '../bytes.ts';
import type { Channel, ChannelListener, Platform } from '../client/line.ts';
import { UsageError } from '../command-line.ts';
import { messageOf } from '../errors.ts';

/** How messages lie in a stream. `take` gives how many bytes it has used; 0 if it needs more. */
interface Framing {
  start(): void;
  frame(message: string): Uint8Array | string;
  take(bytes: Uint8Array): number;
}

type Write = (bytes: Uint8Array | string) => void;

function lines({ opened, received }: ChannelListener): Framing {
  return {
    start: opened,
    frame: (message) => `${message}\n`,
    take(bytes) {
      const end = bytes.indexOf(10);
      if (end >= 0) {
        received(text.decode(bytes.subarray(0, end)));
      }
      return end + 1;
    },
  };
}

function randomBytes(count: number): Uint8Array {
  return Uint8Array.from({ length: count }, () => Math.random() * 256);
}

function webSocketFrame(opcode: number, payload: Uint8Array): Uint8Array {
  const { length } = payload;
  const bigEndian = [24, 16, 8, 0].map((shift) => length >>> shift);
  const size =
    length < 126
      ? [128 | length]
      : length < 65_536
        ? [254, ...bigEndian.slice(2)]
        : [255, 0, 0, 0, 0, ...bigEndian];
  const mask = randomBytes(4);
  return concatenate([
    Uint8Array.of(128 | opcode, ...size),
    mask,
    payload.map((byte, index) => byte ^ (mask[index % 4] as number)),
  ]);
}

function webSocket(
  authority: string,
  target: string,
  write: Write,
  { opened, received, closed }: ChannelListener,
): Framing {
  const pieces: Uint8Array[] = [];
  let isOpen = false;
  const takeHead = (bytes: Uint8Array) => {
    const end = bytes.findIndex((byte, index) => byte === 10 && bytes[index - 2] === 10);
    const [head = '', body = ''] = text.decode(bytes).split('\r\n\r\n');
    isOpen = end >= 0 && /^HTTP\/1.1 101/.test(head);
    if (isOpen) {
      opened();
    } else if (end >= 0) {
      closed(`${authority} answered ${head.split('\r\n')[0]}: ${body.trim().slice(0, 300)}`);
    }
    return end + 1;
  };
  const takeFrame = (bytes: Uint8Array) => {
    const [first = 0, second = 0] = bytes;
    const start = second === 126 ? 4 : second === 127 ? 10 : 2;
    const end =
      start +
      (start === 2 ? second : bytes.subarray(2, start).reduce((sum, byte) => sum * 256 + byte, 0));
    if (bytes.length < end) {
      return 0;
    }
    const [opcode, payload] = [first & 15, bytes.slice(start, end)];
    if (opcode === 8) {
      closed(`${authority} closed the connection`);
    } else if (opcode === 9) {
      write(webSocketFrame(10, payload));
    } else if (opcode < 8 && pieces.push(payload) && first >= 128) {
      received(text.decode(concatenate(pieces.splice(0))));
    }
    return end;
  };
  const headers = [
    `Host: ${authority}`,
    'Upgrade: websocket',
    'Connection: Upgrade',
    'Sec-WebSocket-Version: 13',
    'Sec-WebSocket-Protocol: notification',
    `Sec-WebSocket-Key: ${text.base64(randomBytes(16))}`,
  ];
  return {
    start: () => write(`GET ${target} HTTP/1.1\r\n${headers.join('\r\n')}\r\n\r\n`),
    frame: (message) => webSocketFrame(1, text.encode(message)),
    take: (bytes) => (isOpen ? takeFrame : takeHead)(bytes),
  };
}

function openChannel(
  dial: (received: Received) => Stream,
  frameWith: (write: Write) => Framing,
  { closed }: ChannelListener,
): Channel {
  let stream: Stream | undefined;
  let rest: Uint8Array = new Uint8Array();
  const write: Write = (bytes) => stream?.write(bytes);
  const framing = frameWith(write);
  const receive = (bytes: Uint8Array) => {
    rest = concatenate([rest, bytes]);
    for (let used = 1; used > 0 && stream; rest = rest.subarray(used)) {
      used = framing.take(rest);
    }
    if (bytes.length === 0) {
      closed('the server closed the connection');
    }
  };
  const timer = after(0, () => {
    try {
      stream = dial(receive);
      framing.start();
    } catch (error) {
      closed(messageOf(error));
    }
  });
  return {
    send: (message) => write(framing.frame(message)),
    close() {
      timer.close();
      stream?.close();
      stream = undefined;
    },
  };
}

/** Whether a connection closed because the server would not let us in. */
export function isRefusal(cause: string): boolean {
  return /^\S+ answered HTTP\S+ 40[13]/.test(cause);
}

/** `address` is a ws or http URL, or the path of a Unix socket. */
export function platformFor(address: string, token: string | undefined): Platform {
  const isPath = /^[./]/.test(address);
  const [, authority = 'localhost', host, port = '80', path = '/', query] =
    /^(?:(?:ws|http):\/\/)?((\w[\w.-]*|\[[\da-f:]+\])(?::(\d{1,5}))?)(\/[!->@-~]*)?(?:\?([!-~]*))?$/i.exec(
      address,
    ) ?? [];
  if (!isPath && (host === undefined || Number(port) > 65535)) {
    throw new UsageError(
      `${address} is not ws://HOST:PORT, http://HOST:PORT or the path of a socket`,
    );
  }
  const search = [query, token && `token=${encodeURIComponent(token)}`].filter(Boolean).join('&');
  const target = (path === '/' ? '/jsonrpc' : path) + (search && `?${search}`);
  const dial = (received: Received) =>
    isPath
      ? connectUnix(address, received)
      : connectTcp(String(host).replace(/[[\]]/g, ''), Number(port), received);
  // Plain lines have no place for a token.
  return {
    after,
    open: (listener) =>
      openChannel(
        dial,
        (write) =>
          isPath && !token ? lines(listener) : webSocket(authority, target, write, listener),
        listener,
      ),
  };
}

// A WebSocket client, as neither host has one of its own.

import { text } from '../../bindings/text.ts';
import { concatenate } from '../base/bytes.ts';
import type { ChannelListener } from '../client/reconnecting-transport.ts';
import type { Framing, Write } from './framing.ts';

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

export function webSocket(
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

// The command line's WebSocket client. The frames are read and written by the server's own code.

import { text } from '../../bindings/text.ts';
import { webSocket as native } from '../../bindings/web-socket.ts';
import type { ChannelListener } from '../client/reconnecting-transport.ts';
import type { Framing, Write } from './framing.ts';

const newline = 10;

function randomBytes(count: number): Uint8Array {
  return Uint8Array.from({ length: count }, () => Math.random() * 256);
}

/** Why the response does not open the WebSocket that was asked for with `key`, if it does not. */
function handshakeFault(response: string, key: string): string | undefined {
  const [head = '', body = ''] = response.split('\r\n\r\n');
  if (!head.startsWith('HTTP/1.1 101')) {
    return `answered ${head.split('\r\n')[0]}: ${body.trim().slice(0, 300)}`;
  }
  if (/^sec-websocket-accept:(.*)$/im.exec(head)?.[1]?.trim() !== native.acceptKey(key)) {
    return 'sent a wrong Sec-WebSocket-Accept';
  }
  if (!/^upgrade:\s*websocket\s*$/im.test(head) || !/^connection:.*\bupgrade\b/im.test(head)) {
    return 'did not upgrade the connection to a WebSocket';
  }
  return /^sec-websocket-extensions:[ \t]*\S/im.test(head)
    ? 'chose a WebSocket extension that was not offered'
    : undefined;
}

export function webSocket(
  authority: string,
  target: string,
  write: Write,
  { opened, received, closed }: ChannelListener,
): Framing {
  const key = text.base64(randomBytes(16));
  const reader = native.createReader();
  let isOpen = false;
  const takeHandshake = (bytes: Uint8Array) => {
    const end = bytes.findIndex((byte, index) => byte === newline && bytes[index - 2] === newline);
    if (end >= 0) {
      const fault = handshakeFault(text.decode(bytes), key);
      isOpen = fault === undefined;
      if (isOpen) {
        opened();
      } else {
        closed(`${authority} ${fault}`);
      }
    }
    return end + 1;
  };
  const takeFrames = (bytes: Uint8Array) => {
    for (const { kind, data } of native.read(reader, bytes)) {
      if (kind === 'message') {
        received(text.decode(data));
      } else if (kind === 'ping') {
        write(native.frame(true, data, randomBytes(4)));
      } else if (kind === 'close') {
        closed(`${authority} closed the connection`);
      } else if (kind === 'error') {
        closed(`${authority} broke the WebSocket protocol: ${text.decode(data)}`);
      }
    }
    return bytes.length;
  };
  const headers = [
    `Host: ${authority}`,
    'Upgrade: websocket',
    'Connection: Upgrade',
    'Sec-WebSocket-Version: 13',
    'Sec-WebSocket-Protocol: notification',
    `Sec-WebSocket-Key: ${key}`,
  ];
  return {
    start: () => write(`GET ${target} HTTP/1.1\r\n${headers.join('\r\n')}\r\n\r\n`),
    frame: (message) => native.frame(false, message, randomBytes(4)),
    take: (bytes) => (isOpen ? takeFrames(bytes) : takeHandshake(bytes)),
  };
}

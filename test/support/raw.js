// A client that reads and writes raw bytes, to send what a well-behaved client cannot.

import { once } from 'node:events';
import { connect } from 'node:net';
import { until } from './server.js';

export const opcodes = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 };

export function frame(
  opcode,
  content = '',
  { final = true, masked = true, bits = 0, length } = {},
) {
  const payload = Buffer.from(content);
  const size = BigInt(length ?? payload.length);
  const extended = Buffer.alloc(8);
  extended.writeBigUInt64BE(size);
  const [short, bytes] = size < 126 ? [Number(size), 0] : size < 65536 ? [126, 2] : [127, 8];
  const mask = Buffer.from(masked ? [0x37, 0xfa, 0x21, 0x3d] : []);
  return Buffer.concat([
    Buffer.from([(final ? 0x80 : 0) | bits | opcode, (masked ? 0x80 : 0) | short]),
    extended.subarray(8 - bytes),
    mask,
    masked ? payload.map((byte, index) => byte ^ mask[index % 4]) : payload,
  ]);
}

export function handshake(changes = {}, line = 'GET /jsonrpc HTTP/1.1') {
  const headers = {
    Host: '127.0.0.1',
    Upgrade: 'websocket',
    Connection: 'Upgrade',
    'Sec-WebSocket-Key': 'dGhlIHNhbXBsZSBub25jZQ==',
    'Sec-WebSocket-Version': '13',
    ...changes,
  };
  const lines = Object.entries(headers).filter(([, value]) => value !== undefined);
  return `${line}\r\n${lines.map(([name, value]) => `${name}: ${value}\r\n`).join('')}\r\n`;
}

export function post(body, headers = '') {
  const length = `Content-Length: ${Buffer.byteLength(body)}`;
  return `POST /jsonrpc HTTP/1.1\r\nHost: 127.0.0.1\r\n${headers}${length}\r\n\r\n${body}`;
}

export class Raw {
  bytes = Buffer.alloc(0);
  ended = false;

  /** `address` is a port on the loopback address, or the path of a Unix socket. */
  static async open(address) {
    const raw = new Raw();
    raw.socket = typeof address === 'number' ? connect(address, '127.0.0.1') : connect(address);
    raw.socket.setNoDelay();
    raw.socket.on('data', (data) => {
      raw.bytes = Buffer.concat([raw.bytes, data]);
    });
    raw.socket.on('error', () => {});
    raw.socket.on('close', () => {
      raw.ended = true;
    });
    await once(raw.socket, 'connect');
    return raw;
  }

  static async openWebSocket(port, changes) {
    const raw = await Raw.open(port);
    raw.write(handshake(changes));
    await raw.response();
    return raw;
  }

  write(...pieces) {
    this.socket.write(Buffer.concat(pieces.map((piece) => Buffer.from(piece))));
  }

  /** Sends each byte in a packet of its own. */
  async writeByteByByte(bytes) {
    for (const byte of Buffer.from(bytes)) {
      await new Promise((resolve) =>
        this.socket.write(Buffer.from([byte]), () => setTimeout(resolve)),
      );
    }
  }

  async take(count) {
    await until(() => this.bytes.length >= count, `${count} bytes`);
    const taken = this.bytes.subarray(0, count);
    this.bytes = this.bytes.subarray(count);
    return taken;
  }

  async takeThrough(end) {
    await until(() => this.bytes.includes(end), JSON.stringify(end));
    return String(await this.take(this.bytes.indexOf(end) + end.length));
  }

  async response() {
    const head = await this.takeThrough('\r\n\r\n');
    const body = await this.take(Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0));
    return { status: Number(head.split(' ')[1]), head, body: String(body) };
  }

  async frame() {
    const [first, second] = await this.take(2);
    const extended = await this.take({ 126: 2, 127: 8 }[second] ?? 0);
    const length = extended.length ? Number(`0x${extended.toString('hex')}`) : second;
    return { first, opcode: first & 15, payload: await this.take(length) };
  }

  /** Waits until the server has closed, and returns what is left unread. */
  async end() {
    await until(() => this.ended, 'the server to close');
    return String(this.bytes);
  }
}

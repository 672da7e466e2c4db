import { once } from 'node:events';
import { request } from '../support/clients.js';
import { closeCodes } from '../support/error-codes.js';
import { frame, handshake, opcodes, Raw } from '../support/raw.js';
import { sample, test } from '../support/server.js';

const config = { plugins: [sample()] };
const { continuation, text, binary, close, ping, pong } = opcodes;
const echo = (value) => Buffer.from(JSON.stringify(request(1, 'Sample.1.echo', value)));
const resultOf = async (raw) => JSON.parse((await raw.frame()).payload).result;
const closePayload = (code, reason = '') =>
  Buffer.concat([Buffer.from([code >> 8, code & 255]), Buffer.from(reason)]);

test('a subprotocol is chosen from those offered, and compression is declined', async (t, box) => {
  const server = await box.start(config);
  for (const [protocol, chosen] of [
    ['notification', 'notification'],
    ['json', 'json'],
    ['jsonrpc', 'jsonrpc'],
    [[], ''],
    [['chat', 'json'], 'json'],
    [['chat', 'JSON'], 'JSON'],
    [['chat', 'other'], 'chat'],
  ]) {
    const client = await server.connect({ protocol });
    t.equal(client.socket.protocol, chosen);
    t.equal(client.socket.extensions, '', 'compression is declined');
    t.equal(await client.call('Sample.1.level'), 40);
  }
});

test('a valid handshake is accepted, and an invalid one gets its HTTP status', async (t, box) => {
  const { port } = await box.start(config);
  const tryHandshake = async (...changes) => {
    const raw = await Raw.open(port);
    raw.write(handshake(...changes));
    return raw.response();
  };
  t.match(await tryHandshake({ Upgrade: 'WebSocket', Connection: 'keep-alive, upgrade' }), {
    status: 101,
    head: 'Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n',
  });
  t.match(await tryHandshake({ 'Sec-WebSocket-Version': '8' }), {
    status: 426,
    head: 'Sec-WebSocket-Version: 13',
  });
  t.match(await tryHandshake({ 'Sec-WebSocket-Key': undefined }), { status: 400 });
  t.match(await tryHandshake({ 'Sec-WebSocket-Key': 'c2hvcnQ=' }), { status: 400 });
  t.match(await tryHandshake({ Host: undefined }), { status: 400 });
  t.match(await tryHandshake({ Connection: undefined }), { status: 404 });
  t.match(await tryHandshake({}, 'POST /jsonrpc HTTP/1.1'), { status: 400 });
  t.match(await tryHandshake({}, 'GET /jsonrpc HTTP/1.0'), { status: 400 });
  t.match(await tryHandshake({}, 'GET /elsewhere HTTP/1.1'), { status: 404 });
});

test('a frame may follow the handshake at once, and arrive a byte at a time', async (t, box) => {
  const raw = await Raw.open((await box.start(config)).port);
  raw.write(handshake(), frame(text, echo('first')));
  await raw.response();
  t.equal(await resultOf(raw), 'first');
  await raw.writeByteByByte(frame(text, echo('é'.repeat(40))));
  t.equal(await resultOf(raw), 'é'.repeat(40));
});

test('all three length encodings work in both directions', async (t, box) => {
  const client = await (await box.start(config)).connect();
  const around = (size) => Array.from({ length: 80 }, (_, less) => size - less);
  for (const size of [...around(130), ...around(560), ...around(65540), 1_000_000]) {
    const value = `${'x'.repeat(size)}😀`;
    if ((await client.call('Sample.1.echo', value)) !== value) {
      t.fail(`${size} bytes`);
    }
  }
  t.strictSame(await client.drain(), []);
});

test('fragments are joined, even with control frames between them', async (t, box) => {
  const raw = await Raw.openWebSocket((await box.start(config)).port);
  const message = echo('😀');
  const insideCharacter = message.length - 4;
  raw.write(
    frame(text, message.subarray(0, insideCharacter), { final: false }),
    frame(ping, Buffer.alloc(125, 0xff)),
    frame(continuation, '', { final: false }),
    frame(pong, 'unasked'),
    frame(continuation, message.subarray(insideCharacter)),
    frame(binary, echo('binary')),
  );
  t.strictSame(await raw.frame(), { first: 0x8a, opcode: pong, payload: Buffer.alloc(125, 0xff) });
  t.equal(await resultOf(raw), '😀');
  t.equal(await resultOf(raw), 'binary');
});

test('a close is echoed, and nothing after it is run', async (t, box) => {
  const server = await box.start(config);
  for (const payload of [
    '',
    ...[
      closeCodes.NORMAL_CLOSURE,
      closeCodes.UNSUPPORTED_DATA,
      closeCodes.INVALID_PAYLOAD,
      closeCodes.INTERNAL_ERROR,
      closeCodes.FIRST_REGISTERED,
      closeCodes.LAST_PRIVATE,
    ].map((code) => closePayload(code, 'é')),
  ]) {
    const raw = await Raw.openWebSocket(server.port);
    raw.write(frame(close, payload), frame(text, JSON.stringify(request(1, 'Sample.1.level', 1))));
    t.match(await raw.frame(), { opcode: close, payload: Buffer.from(payload).subarray(0, 2) });
    t.equal(await raw.end(), '');
  }
  t.equal(await (await server.connect()).call('Sample.1.level'), 40);
});

const unfinished = frame(text, '{', { final: false });
const violations = {
  'no mask': [closeCodes.PROTOCOL_ERROR, frame(text, '{}', { masked: false })],
  'a fragmented ping': [closeCodes.PROTOCOL_ERROR, frame(ping, '', { final: false })],
  'a long ping': [closeCodes.PROTOCOL_ERROR, frame(ping, 'x'.repeat(126))],
  'a continuation of nothing': [closeCodes.PROTOCOL_ERROR, frame(continuation, '{}')],
  'a message inside a message': [closeCodes.PROTOCOL_ERROR, unfinished, frame(text, '{}')],
  'a length with its top bit set': [
    closeCodes.PROTOCOL_ERROR,
    frame(text, '', { length: 2n ** 63n }),
  ],
  'a close of one byte': [closeCodes.PROTOCOL_ERROR, frame(close, 'x')],
  'a close reason that is not UTF-8': [
    closeCodes.INVALID_PAYLOAD,
    frame(close, closePayload(closeCodes.NORMAL_CLOSURE, [0xff])),
  ],
  'broken UTF-8 in a later fragment': [
    closeCodes.INVALID_PAYLOAD,
    unfinished,
    frame(continuation, [0x80]),
  ],
  'a length past 4 GiB, with no payload sent': [
    closeCodes.MESSAGE_TOO_BIG,
    frame(text, '', { length: 2n ** 32n + 2n }),
  ],
  'fragments that add up to too much': [
    closeCodes.MESSAGE_TOO_BIG,
    unfinished,
    frame(continuation, '', { length: 2 ** 20 }),
  ],
};
for (const bits of [0x10, 0x20, 0x40]) {
  violations[`reserved bit ${bits}`] = [closeCodes.PROTOCOL_ERROR, frame(text, '{}', { bits })];
}
for (const opcode of [3, 4, 5, 6, 7, 11, 12, 13, 14, 15]) {
  violations[`opcode ${opcode}`] = [closeCodes.PROTOCOL_ERROR, frame(opcode)];
}
for (const code of [
  0,
  999,
  closeCodes.RESERVED,
  closeCodes.NO_STATUS_RECEIVED,
  closeCodes.ABNORMAL_CLOSURE,
  closeCodes.TLS_HANDSHAKE,
  2999,
  5000,
]) {
  violations[`close code ${code}`] = [closeCodes.PROTOCOL_ERROR, frame(close, closePayload(code))];
}
for (const hex of ['c0af', 'e08080', 'eda080', 'f0808080', 'f4908080', 'f5', 'e282']) {
  violations[`the bytes ${hex}`] = [
    closeCodes.INVALID_PAYLOAD,
    frame(text, Buffer.from(hex, 'hex')),
  ];
}

test('a violation ends the connection with its close code', async (t, box) => {
  const { port } = await box.start(config);
  for (const [name, [code, ...frames]] of Object.entries(violations)) {
    const raw = await Raw.openWebSocket(port);
    raw.write(...frames);
    const { opcode, payload } = await raw.frame();
    t.strictSame([opcode, payload.readUInt16BE(), await raw.end()], [close, code, ''], name);
  }
});

test('a stopping server says that it is going away', async (t, box) => {
  const server = await box.start(config);
  const closed = once((await server.connect()).socket, 'close');
  await server.stop();
  t.equal((await closed)[0], closeCodes.GOING_AWAY);
});

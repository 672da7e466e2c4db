// The rules that RFC 6455 sets for a server, by section, except those that websocket.test.js
// covers. The rules on Origin are tested in access/gate.test.js.

import { pack, unpack } from 'msgpackr';
import { request } from '../support/clients.js';
import { frame, handshake, opcodes, post, Raw } from '../support/raw.js';
import { sample, test, until } from '../support/server.js';

const config = { plugins: [sample()] };
const { text, binary, close, ping, pong } = opcodes;
const call = (...what) => frame(text, JSON.stringify(request(1, ...what)));
const withLine = (line) => handshake().replace(/\r\n$/, `${line}\r\n\r\n`);
const extensions = (value) => handshake({ 'Sec-WebSocket-Extensions': value });

const refused = {
  '4.2.1: no version': [426, handshake({ 'Sec-WebSocket-Version': undefined })],
  '4.2.1: no Upgrade': [404, handshake({ Upgrade: undefined, Connection: 'close' })],
  '4.2.1: an upgrade to something else': [
    404,
    handshake({ Upgrade: 'irc', Connection: 'upgrade, close' }),
  ],
  '4.2.1: a key that is not base64': [
    400,
    handshake({ 'Sec-WebSocket-Key': `${'?'.repeat(22)}==` }),
  ],
  '4.2.1: two hosts': [400, withLine('Host: 127.0.0.1')],
  '11.3.1: two keys': [400, withLine('Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==')],
  '11.3.5: two versions': [400, withLine('Sec-WebSocket-Version: 8')],
  '3: a fragment': [400, handshake({}, 'GET /jsonrpc?a#b HTTP/1.1')],
  '4.3: a subprotocol that is no token': [
    400,
    handshake({ 'Sec-WebSocket-Protocol': 'a b, json' }),
  ],
};
for (const path of ['/', '/metrics']) {
  refused[`4.2.2: ${path} is no WebSocket`] = [404, handshake({}, `GET ${path} HTTP/1.1`)];
}
for (const value of [';', 'a b', 'a;', 'a; b=', 'a; b="c', 'a; b="c d"', 'a; b=c=d']) {
  refused[`9.1: the extension ${value}`] = [400, extensions(value)];
}

test('a malformed handshake gets an HTTP error, and what follows it is not run', async (t, box) => {
  const server = await box.start(config);
  for (const [name, [status, head]] of Object.entries(refused)) {
    const raw = await Raw.open(server.port);
    raw.write(head, call('Sample.1.level', 1));
    t.strictSame([(await raw.response()).status, await raw.end()], [status, ''], name);
  }
  t.equal(await (await server.connect()).call('Sample.1.level'), 40);
});

test('4.2.2: the answer names only what was offered and is spoken', async (t, box) => {
  const { port } = await box.start(config);
  for (const [head, chosen] of [
    [handshake({}, 'GET http://127.0.0.1/jsonrpc HTTP/1.1')],
    [extensions('permessage-deflate; client_max_window_bits; a = "1\\0", b')],
    [withLine('Sec-WebSocket-Protocol: chat\r\nSec-WebSocket-Protocol: json, jsonrpc'), 'json'],
  ]) {
    const raw = await Raw.open(port);
    raw.write(head);
    t.strictSame((await raw.response()).head.trim().split('\r\n'), [
      'HTTP/1.1 101 Switching Protocols',
      'Upgrade: websocket',
      'Connection: Upgrade',
      'Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=',
      ...(chosen ? [`Sec-WebSocket-Protocol: ${chosen}`] : []),
    ]);
  }
});

test('5.1, 5.2, 6.1: a reply is unmasked text, with the shortest form of its length', async (t, box) => {
  const raw = await Raw.openWebSocket((await box.start(config)).port);
  const envelope = '{"jsonrpc":"2.0","id":1,"result":""}'.length;
  for (const [size, header] of [
    [125, '817d'],
    [126, '817e007e'],
    [65_535, '817effff'],
    [65_536, '817f0000000000010000'],
  ]) {
    raw.write(call('Sample.1.echo', 'x'.repeat(size - envelope)));
    t.equal((await raw.take(header.length / 2)).toString('hex'), header);
    t.equal(JSON.parse(await raw.take(size)).result.length, size - envelope);
  }
});

test('MessagePack is answered in binary frames, also after a POST on that connection', async (t, box) => {
  const raw = await Raw.open((await box.start(config)).port);
  raw.write(post(JSON.stringify(request(1, 'Sample.1.echo', 'first'))));
  await raw.response();
  raw.write(handshake({ 'Sec-WebSocket-Protocol': 'msgpack' }));
  await raw.response();
  raw.write(frame(binary, pack(request(2, 'Sample.1.echo', [-1]))));
  const { first, payload } = await raw.frame();
  t.strictSame([first, unpack(payload).result], [0x80 | binary, [-1]]);
});

test('5.5.1, 7.1.7: after its close the server sends nothing, and runs nothing', async (t, box) => {
  const server = await box.start(config);
  const other = await server.connect();
  for (const ending of [frame(close), frame(3)]) {
    const raw = await Raw.openWebSocket(server.port);
    raw.socket.allowHalfOpen = true;
    raw.write(call('Sample.1.register', { event: 'noise', id: 'me' }), call('Sample.1.hold'));
    await raw.frame();
    raw.write(ending, call('Sample.1.level', 1), frame(ping));
    t.equal((await raw.frame()).opcode, close);
    await other.call('Sample.1.release');
    await other.call('Sample.1.shout', { bytes: 1 });
    raw.socket.end();
    t.equal(await raw.end(), '');
  }
  t.equal(await other.call('Sample.1.level'), 40);
});

test('5.5: pings and a close are answered while the calls in flight are at their limit', async (t, box) => {
  const server = await box.start({ ...config, limits: { callsinflight: 1 } });
  const [raw, pipelining] = await Promise.all([1, 2].map(() => Raw.openWebSocket(server.port)));
  const other = await server.connect();
  raw.write(call('Sample.1.hold'), frame(pong));
  await raw.writeByteByByte(frame(ping, 'there?'));
  t.match(await raw.frame(), { opcode: pong, payload: Buffer.from('there?') });
  raw.write(frame(close));
  t.equal((await raw.frame()).opcode, close);

  pipelining.write(call('Sample.1.hold'), frame(pong), call('Sample.1.hold'));
  await until(async () => (await other.call('Sample.1.held')) > 1);
  t.equal(await other.call('Sample.1.held'), 2, 'a pong lets no call past the limit');
});

test('5.5: simultaneous pings are answered on several connections that are at their limit', async (t, box) => {
  const server = await box.start({ ...config, limits: { callsinflight: 1 } });
  const raws = await Promise.all([1, 2, 3].map(() => Raw.openWebSocket(server.port)));
  const other = await server.connect();
  for (const raw of raws) {
    raw.write(call('Sample.1.hold'));
  }
  await until(async () => (await other.call('Sample.1.held')) === raws.length);
  process.kill(server.pid, 'SIGSTOP');
  await Promise.all(raws.map((raw) => raw.writeByteByByte(frame(ping))));
  process.kill(server.pid, 'SIGCONT');
  for (const raw of raws) {
    t.equal((await raw.frame()).opcode, pong);
  }
});

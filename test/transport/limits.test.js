import { request } from '../support/clients.js';
import { closeCodes, codes } from '../support/error-codes.js';
import { post, Raw } from '../support/raw.js';
import { dictionary, sample, test, until } from '../support/server.js';

const limited = (limits) => ({ plugins: [dictionary(), sample()], limits });
const nested = (depth) =>
  `{"id":1,"method":"Sample.1.echo","params":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
const sized = (bytes) => '{"id":1,"method":"Sample.1.level"'.padEnd(bytes - 1).concat('}');

test('a message of 1 MiB is taken, and one byte more is not', async (t, box) => {
  const server = await box.start(limited());
  const [webSocket, stream] = [await server.connect(), await server.connectSocket()];
  for (const client of [webSocket, stream]) {
    client.write(sized(2 ** 20));
    t.match(await client.next(), { result: 40 });
    client.write(sized(2 ** 20 + 1));
  }
  t.equal(await webSocket.closed, closeCodes.MESSAGE_TOO_BIG);
  t.match(await stream.next(), {
    error: { code: codes.ERROR_INVALID_ENVELOPPE, message: 'limits.messagebytes' },
  });
  await stream.closed;
  const raw = await Raw.open(server.port);
  raw.write(post(sized(2 ** 20)), post(sized(2 ** 20 + 1)));
  t.match([await raw.response(), await raw.response()], [{ status: 200 }, { status: 413 }]);
});

test('nesting past limits.nesting is refused', async (t, box) => {
  const client = await (await box.start(limited())).connectSocket();
  client.write(nested(64));
  t.ok((await client.next()).result);
  for (const depth of [65, 200_000]) {
    client.write(nested(depth));
    t.match(await client.next(), {
      id: 1,
      error: { code: codes.ERROR_INVALID_ENVELOPPE, message: 'limits.nesting' },
    });
  }
});

test('a batch is held to limits.batchcalls and limits.unsentbytes', async (t, box) => {
  const client = await (await box.start(limited({ batchcalls: 8, unsentbytes: 4096 }))).connect();
  client.send(Array(9).fill(request(1, 'Sample.1.level', 1)));
  t.match(await client.next(), { error: { message: 'limits.batchcalls' } });
  t.equal(await client.call('Sample.1.level'), 40, 'none of it ran');
  client.send(Array(3).fill(request(1, 'Sample.1.echo', 'x'.repeat(3000))));
  t.match(await client.next(), [
    { result: /x/ },
    { result: /x/ },
    { error: { message: 'limits.unsentbytes' } },
  ]);
});

test('a connection past limits.connections gets 503', async (t, box) => {
  const server = await box.start(limited({ connections: 2 }));
  const [first, second] = [await server.connect(), await server.connectSocket()];
  // The kernel completes a connection before the server has accepted it.
  await second.drain();
  t.match(await (await Raw.open(server.port)).response(), {
    status: 503,
    body: 'limits.connections',
  });
  first.socket.close();
  t.ok(await until(() => server.connect().catch(() => false)), 'a place comes free');
});

test('calls past the limit in flight wait their turn', async (t, box) => {
  const server = await box.start(limited({ callsinflight: 4 }));
  const [pipelining, other] = [await server.connect(), await server.connect()];
  const calls = Array.from({ length: 10 }, () => pipelining.call('Sample.1.hold'));
  for (const held of [4, 4, 2]) {
    await until(async () => (await other.call('Sample.1.held')) >= held);
    t.equal(await other.call('Sample.1.held'), held);
    await other.call('Sample.1.release');
  }
  t.strictSame(await Promise.all(calls), Array(10).fill('released'));
});

test('a plugin with too many pending calls takes no more', async (t, box) => {
  const client = await (await box.start(limited({ plugincalls: 2 }))).connect();
  client.send([request(1, 'Sample.1.hold'), request(2, 'Sample.1.hold')]);
  t.match(await client.callForError('Sample.1.level'), {
    code: codes.ERROR_UNAVAILABLE,
    message: 'limits.plugincalls',
  });
  t.ok(await client.call('Dictionary.1.versions'));
});

test('a subscription past limits.subscriptions is refused', async (t, box) => {
  const client = await (await box.start(limited({ subscriptions: 2 }))).connect();
  const register = (id) => client.callForReply('Sample.1.register', { event: 'changed', id });
  t.match(
    [await register('a'), await register('b'), await register('c')],
    [
      { error: undefined },
      { error: undefined },
      { error: { code: codes.ERROR_FAILED_REGISTERED, message: 'limits.subscriptions' } },
    ],
  );
  await client.call('Sample.1.unregister', { event: 'changed', id: 'a' });
  t.match(await register('c'), { error: undefined });
});

test('a subscriber that stops reading is cut off, and the others miss nothing', async (t, box) => {
  const server = await box.start(limited());
  const [stalled, reading] = [await server.connect(), await server.connect()];
  for (const client of [stalled, reading]) {
    await client.call('Sample.1.register', { event: 'noise', id: 'me' });
  }
  stalled.socket.pause();
  let sent = 0;
  for (; sent < 1000 && !server.log.includes('limits.unsentbytes'); sent++) {
    await reading.call('Sample.1.shout', { bytes: 100_000 });
  }
  t.match(server.log, /refused 127.0.0.1@\d+: it does not read/);
  t.equal(reading.inbox.length, sent);
  stalled.socket.resume();
  t.equal(await stalled.closed, closeCodes.ABNORMAL_CLOSURE);
});

test('a client that reads late is slowed down, and one that never reads is cut off', async (t, box) => {
  const server = await box.start(limited({ sendms: 5000 }));
  const [late, never] = [await server.connectSocket(), await server.connectSocket()];
  const key = { path: '/', key: 'k' };
  await late.call('Dictionary.1.set', { ...key, value: 'x'.repeat(100_000) });
  never.socket.pause();
  never.write(JSON.stringify(request(1, 'Dictionary.1.get', key)).repeat(200));
  const values = await Promise.all(
    Array.from({ length: 200 }, () => late.call('Dictionary.1.get', key)),
  );
  t.equal(values.join('').length, 200 * 100_000);
  await server.logged(/it stopped reading \(limits.sendms\)/);
  t.equal(server.log.match(/refused/g).length, 1);
});

test('past limits.bufferedbytes, the connection that buffers the most is closed', async (t, box) => {
  const server = await box.start(limited({ bufferedbytes: 500_000 }));
  const [large, small] = [await server.connectSocket(), await server.connectSocket()];
  large.write(sized(450_000).slice(0, -1));
  small.write(sized(100_000).slice(0, -1));
  await large.closed;
  await server.logged(/limits.bufferedbytes/);
  small.write('}');
  t.match(await small.next(), { result: 40 });
});

test('a slow handshake is ended, and an idle connection is not', async (t, box) => {
  const server = await box.start(limited({ handshakems: 3000 }));
  const idle = [await server.connect(), await server.connectSocket()];
  const [silent, slow, kept] = await Promise.all([1, 2, 3].map(() => Raw.open(server.port)));
  kept.write(post(sized(50)));
  await kept.response();
  slow.write('POST /jsonrpc HTTP/1.1\r\nSlow: ');
  const slowWrites = setInterval(() => slow.write('x'), 50);
  t.match(await silent.end(), /408.*limits.handshakems/s);
  await slow.end();
  clearInterval(slowWrites);
  for (const client of idle) {
    t.equal(await client.call('Sample.1.level'), 40);
  }
  kept.write(post(sized(50)), 'POST');
  t.match([await kept.response(), await kept.response()], [{ status: 200 }, { status: 408 }]);
});

test('closed connections leave no descriptor behind', async (t, box) => {
  const server = await box.start(limited());
  const before = server.descriptors();
  for (let round = 0; round < 50; round++) {
    const client = await (round % 2 ? server.connect() : server.connectSocket());
    await client.call('Sample.1.register', { event: 'changed', id: 'me' });
    client.socket[round % 2 ? 'terminate' : 'destroy']();
  }
  t.ok(await until(() => server.descriptors() <= before));
});

test('answers that come later also wait for a client that reads late', async (t, box) => {
  const server = await box.start(limited());
  const [late, other] = [await server.connectSocket(), await server.connect()];
  const key = { path: '/', key: 'k', type: 'PersistentKey' };
  await other.call('Dictionary.1.set', { ...key, value: 'x'.repeat(500_000), type: 'VolatileKey' });
  late.socket.pause();
  const set = request(1, 'Dictionary.1.set', { ...key, value: 'y'.repeat(200_000) });
  late.write(JSON.stringify(set) + JSON.stringify(request(2, 'Dictionary.1.get', key)).repeat(60));
  await until(async () => (await other.call('Dictionary.1.get', key)).startsWith('y'));
  late.socket.resume();
  await until(() => late.inbox.length === 61);
  t.equal(late.inbox.at(-1).result.length, 200_000);
});

test('large parameters in flight hold a connection back, and then the plugin', async (t, box) => {
  const server = await box.start(limited({ bufferedbytes: 1_000_000 }));
  const clients = await Promise.all([1, 2, 3, 4].map(() => server.connect()));
  const hold = (client) =>
    client.send(request(1, 'Sample.1.hold', { ballast: 'x'.repeat(400_000) }));
  const reaches = (count) =>
    until(async () => (await clients[3].call('pendingrequests')).length >= count);
  // The second call is small, so that it has arrived by the time the first one is held.
  clients[0].inOneWrite(() => {
    hold(clients[0]);
    clients[0].send(request(2, 'Sample.1.hold'));
  });
  await reaches(1);
  t.equal(await clients[3].call('Sample.1.held'), 1);
  hold(clients[1]);
  hold(clients[2]);
  await reaches(3);
  t.match(await clients[3].callForError('Sample.1.held'), {
    code: codes.ERROR_UNAVAILABLE,
    message: 'limits.bufferedbytes',
  });
});

test('a large event is held once, however many listen', async (t, box) => {
  const server = await box.start(limited({ bufferedbytes: 2_000_000 }));
  const clients = await Promise.all(
    Array.from({ length: 20 }, (_, index) =>
      index % 2 ? server.connect() : server.connectSocket(),
    ),
  );
  for (const client of clients) {
    await client.call('Sample.1.register', { event: 'noise', id: 'me' });
  }
  await clients[0].call('Sample.1.shout', { bytes: 900_000 });
  const received = await Promise.all(
    clients.map(async (client) => (await client.next()).params.text.length),
  );
  t.strictSame(received, Array(20).fill(900_000));
});

test('an answered request holds no memory', async (t, box) => {
  const server = await box.start(limited({ bufferedbytes: 1_000_000 }));
  for (const value of 'abcd') {
    const raw = await Raw.open(server.port);
    const params = { path: '/', key: 'k', value: value.repeat(400_000), type: 'PersistentKey' };
    raw.write(post(JSON.stringify(request(1, 'Dictionary.1.set', params))));
    t.match(await raw.response(), { body: '"result":null' });
  }
  t.notMatch(server.log, 'refused');
});

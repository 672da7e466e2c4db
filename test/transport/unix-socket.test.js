import { existsSync, statSync } from 'node:fs';
import { connectWebSocket, request } from '../support/clients.js';
import { codes } from '../support/error-codes.js';
import { Raw } from '../support/raw.js';
import { dictionary, sample, test, until } from '../support/server.js';

const config = { plugins: [dictionary(), sample()] };
const echo = (value, indent) => JSON.stringify(request(1, 'Sample.1.echo', value), null, indent);

test('JSON texts follow one another, with or without newlines', async (t, box) => {
  const server = await box.start(config);
  const client = await server.connectSocket();
  client.write(`\ufeff${echo(1)}${echo('}"\\')}\r\n\n ${echo([3], 2)}[${echo(4)}]`);
  t.match(
    [await client.next(), await client.next(), await client.next(), await client.next()],
    [{ result: 1 }, { result: '}"\\' }, { result: [3] }, [{ result: 4 }]],
  );
  const raw = await Raw.open(server.socket);
  await raw.writeByteByByte(echo('a\n"é'));
  t.equal(await raw.takeThrough('\n'), '{"jsonrpc":"2.0","id":1,"result":"a\\n\\"é"}\n');
});

test('a bad line gets an error, and the connection stays usable', async (t, box) => {
  const client = await (await box.start(config)).connectSocket();
  for (const line of [
    'junk\n',
    '{"id":1,}',
    '{"id":"unclosed}\n',
    Buffer.from('["\xff"]', 'latin1'),
  ]) {
    client.write(line);
    const { id, error } = await client.next();
    t.strictSame([id, error.code], [null, codes.PARSE_ERROR]);
    t.equal(await client.call('Sample.1.level'), 40);
  }
});

test('a client that has finished sending still gets its replies', async (t, box) => {
  const raw = await Raw.open((await box.start(config)).socket);
  const params = { path: '/', key: 'k', value: 'v', type: 'PersistentKey' };
  raw.socket.end(`${JSON.stringify(request(1, 'Dictionary.1.set', params))}{"unfinished":`);
  t.match((await raw.end()).trim().split('\n').sort(), [
    /"id":1,"result":null/,
    new RegExp(String(codes.PARSE_ERROR)),
  ]);
});

test('what a client sent before it left is carried out', async (t, box) => {
  const server = await box.start(config);
  const raw = await Raw.open(server.socket);
  const calls = Array.from({ length: 300 }, (_, index) =>
    JSON.stringify(
      request(index, 'Dictionary.1.set', {
        path: '/',
        key: `k${index}`,
        value: '',
        type: 'PersistentKey',
      }),
    ),
  );
  raw.socket.write(calls.join(''), () => raw.socket.destroy());
  const client = await server.connect();
  t.ok(
    await until(
      async () => (await client.call('Dictionary.1.pathentries', { path: '/' })).length === 300,
    ),
  );
});

test('WebSocket works over the Unix socket', async (t, box) => {
  const server = await box.start(config);
  const client = await connectWebSocket(`ws+unix://${server.socket}:/jsonrpc/Sample`);
  t.equal(await client.call('level'), 40);
});

test('the socket file is created, replaced only when stale, and removed on a clean stop', async (t, box) => {
  const first = await box.start({ socket: 'run/rpc.sock' });
  t.equal(first.socket, box.path('run/rpc.sock'));
  t.equal(statSync(first.socket).mode & 0o777, 0o660);

  t.match(await box.run(['-c', box.path('config.json')]), {
    status: 1,
    log: 'rpc.sock: another server is using it',
  });
  t.ok(
    await (await first.connectSocket()).call('Dictionary.1.versions'),
    'the live one is unharmed',
  );

  await first.stop('SIGKILL');
  const second = await box.restart();
  t.ok(
    await (await second.connectSocket()).call('Dictionary.1.versions'),
    'a stale one is replaced',
  );
  await second.stop();
  t.notOk(existsSync(second.socket), 'a clean stop removes it');

  box.write('run/rpc.sock', 'precious');
  t.match(await box.run(['-c', box.path('config.json')]), { status: 1, log: 'is not a socket' });
  t.equal(box.read('run/rpc.sock'), 'precious');
  t.match(await box.run(['-c', box.configure({ socket: 'x'.repeat(120) })]), {
    status: 1,
    log: 'at most 107 bytes',
  });
});

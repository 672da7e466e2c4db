import { curl, request } from '../support/clients.js';
import { codes } from '../support/error-codes.js';
import { post, Raw } from '../support/raw.js';
import { dictionary, sample, test } from '../support/server.js';

const config = { plugins: [dictionary(), sample()] };
const json = (...call) => JSON.stringify(request(...call));
const level = json(1, 'Sample.1.level');

test('each kind of request gets its HTTP status', async (t, box) => {
  const server = await box.start(config);
  const set = json(undefined, 'Dictionary.1.set', {
    path: '/',
    key: 'k',
    value: 'v',
    type: 'PersistentKey',
  });
  t.match(await curl(server.url(), '-d', set), { status: 204, body: /^$/ });
  const get = await curl(
    server.url('/jsonrpc/Dictionary?x=1'),
    '-d',
    json(1, 'get', { path: '/', key: 'k' }),
  );
  t.strictSame([get.status, get.json()], [200, { jsonrpc: '2.0', id: 1, result: 'v' }]);
  t.match(await curl(server.url(), '-d', json(1, 'Nobody.1.get')), {
    status: 200,
    body: String(codes.ERROR_NOT_EXIST),
  });
  t.match(await curl(server.url(), '-d', 'junk'), {
    status: 400,
    body: `"id":null,"error":{"code":${codes.PARSE_ERROR}`,
  });
  t.match(await curl(server.url(), '-d', `[${level},${level}]`), {
    status: 200,
    body: /^\[.*40.*40.*\]$/,
  });
  t.match(await curl(server.url()), { status: 404 });
  t.match(await curl(server.url('/other'), '-d', level), { status: 404 });
  t.match(await curl(server.url('/jsonrpc/%zz'), '-d', level), { status: 400 });
  t.match(
    await curl(server.url(), '-d', json(1, 'Sample.1.register', { event: 'changed', id: 'me' })),
    {
      body: 'events need a WebSocket',
    },
  );
});

test("curl's chunked, 100-continue, HTTP/1.0, h2c and keep-alive requests are served", async (t, box) => {
  const server = await box.start(config);
  const value = 'é'.repeat(200_000);
  const file = `@${box.write('call.json', `\ufeff${json(1, 'Sample.1.echo', value)}\r\n`)}`;
  const send = (...options) => curl('-v', server.url(), '--data-binary', file, ...options);
  for (const [options, trace] of [
    [['-H', 'Transfer-Encoding: chunked'], '> Transfer-Encoding: chunked'],
    [['-H', 'Expect: 100-continue', '--expect100-timeout', '60'], '< HTTP/1.1 100 Continue'],
    [['--http1.0'], '< Connection: close'],
    [['--http2'], '> Upgrade: h2c'],
    [['--unix-socket', server.socket], '< Content-Type: application/json'],
  ]) {
    const response = await send(...options);
    t.ok(response.json().result === value, options.join(' '));
    t.match(response.trace, trace);
  }
  t.match((await curl('-v', '-d', level, server.url(), server.url())).trace, /Re-?using existing/);
});

test('pipelined requests are answered in order', async (t, box) => {
  const raw = await Raw.open((await box.start(config)).port);
  const params = { path: '/', key: 'k', value: 'v', type: 'PersistentKey' };
  raw.write(
    post(json(1, 'Dictionary.1.set', params)),
    'HEAD /nothing HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n',
    post(json(2, 'Sample.1.level'), 'Connection: close\r\n'),
    post(json(3, 'Sample.1.level')),
  );
  t.match(await raw.response(), { status: 200, body: '"id":1' });
  t.match(await raw.takeThrough('\r\n\r\n'), /^HTTP\/1.1 404/);
  t.match(await raw.response(), { head: /^HTTP\/1.1 200/, body: '"id":2' });
  t.equal(await raw.end(), '');
});

test('a chunked request may arrive a byte at a time', async (t, box) => {
  const raw = await Raw.open((await box.start(config)).port);
  const chunks = [level.slice(0, 17), level.slice(17)].map(
    (chunk) => `${chunk.length.toString(16)};x=y\r\n${chunk}\r\n`,
  );
  await raw.writeByteByByte(
    `POST /jsonrpc HTTP/1.1\r\nEmpty:\r\nTransfer-Encoding: chunked\r\n\r\n${chunks.join('')}0\r\nA: b\r\n\r\n`,
  );
  t.match(await raw.response(), { status: 200, body: '"result":40' });
});

test('a bad or oversized request is refused from its head', async (t, box) => {
  const { port } = await box.start(config);
  const start = 'POST /jsonrpc HTTP/1.1\r\n';
  for (const [bytes, status, body] of [
    [`${start}Content-Length: 1048577\r\n\r\n`, 413, 'limits.messagebytes'],
    [
      `${start}Expect: 100-continue\r\nContent-Length: 4294967298\r\n\r\n`,
      413,
      'limits.messagebytes',
    ],
    [`${start}Transfer-Encoding: chunked\r\n\r\n100001\r\n`, 413, 'limits.messagebytes'],
    [`${start}Long: ${'x'.repeat(20_000)}`, 431, 'limits.headerbytes'],
    [start + 'a: b\r\n'.repeat(1000), 431, 'limits.headerbytes'],
    [`${start}Content-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n`, 400, 'not an HTTP request'],
    [`${start}Content-Length: 2\r\nContent-Length: 3\r\n\r\n`, 400, 'not an HTTP request'],
    [level, 400, 'not an HTTP request'],
  ]) {
    const raw = await Raw.open(port);
    raw.write(bytes);
    t.match(await raw.response(), { status, body }, bytes.slice(24, 70));
    t.equal(await raw.end(), '');
  }
});

import { codes, existsResults } from '../support/error-codes.js';
import { dictionary, sample, test } from '../support/server.js';

const config = { plugins: [sample()] };

test('a designator selects the callsign, version, method and index', async (t, box) => {
  const server = await box.start({
    plugins: [sample({}, { callsign: 'org.rdk.Sample' }), dictionary({}, { versions: [1, 2] })],
  });
  const client = await server.connect();
  await client.call('org.rdk.Sample.1.level@a.b@c', 3);
  t.equal(await client.call('org.rdk.Sample.level@a.b@c'), 3, 'no version, and an odd index');
  t.equal(await client.call('org.rdk.Sample.1.level'), 40, 'no index');
  t.equal(await client.call('Dictionary.2.get', { path: '', key: 'k' }), '', 'configured versions');
  t.match(await client.callForError('org.rdk.Sample.2.level'), {
    code: codes.ERROR_INVALID_SIGNATURE,
  });
  t.match(await client.callForError('org.rdk.sample.1.level'), { code: codes.ERROR_NOT_EXIST });
  for (const name of ['Level', 'changed', 'constructor', 'context', 'onActivate', '__proto__']) {
    t.match(
      await client.callForError(`org.rdk.Sample.1.${name}`),
      { code: codes.ERROR_UNKNOWN_METHOD },
      name,
    );
  }
  const scoped = await server.connect({ path: '/jsonrpc/org.rdk.Sample' });
  t.equal(await scoped.call('level@a.b@c'), 3, 'the path supplies the callsign');
  t.equal(await scoped.call('1.level@a.b@c'), 3);
});

test('versions lists the interfaces, and exists finds methods', async (t, box) => {
  const client = await (await box.start(config)).connect();
  t.strictSame(await client.call('Sample.1.versions'), [
    { name: 'JSample', major: 1, minor: 2, patch: 3 },
  ]);
  for (const [method, exists] of Object.entries({ level: true, register: true, changed: false })) {
    t.equal(await client.call('Sample.1.exists', { method }), exists);
    t.equal(
      await client.call('Sample.1.exists', method),
      exists ? existsResults.ERROR_NONE : existsResults.ERROR_UNKNOWN_KEY,
    );
  }
});

test('a property is read without params, and written with them', async (t, box) => {
  const client = await (await box.start(config)).connect();
  t.equal(await client.call('Sample.1.level', 0), null);
  t.equal(await client.call('Sample.1.level', {}), 0, 'an empty object reads');
  await client.call('Sample.1.level', { value: 12 });
  t.equal(await client.call('Sample.1.level'), 12);
  t.match(await client.callForError('Sample.1.level', 101), {
    code: codes.ERROR_INVALID_PARAMETER,
    message: /from 0 to 100/,
  });
  t.match(await client.callForError('Sample.1.held', 1), {
    code: codes.ERROR_NOT_SUPPORTED,
    message: /read-only/,
  });
});

test('a refused parameter is named', async (t, box) => {
  const client = await (await box.start(config)).connect();
  for (const [params, code, message] of [
    [{}, codes.ERROR_BAD_REQUEST, 'params.count is missing'],
    [
      { count: 1.5 },
      codes.ERROR_INVALID_PARAMETER,
      'params.count must be a whole number from 1 to 9',
    ],
    [
      { count: 1, urgent: 'perhaps' },
      codes.ERROR_INVALID_PARAMETER,
      'params.urgent must be true or false',
    ],
    [
      { count: 1, items: [{ colour: 'red' }, {}] },
      codes.ERROR_BAD_REQUEST,
      'params.items[1].colour is missing',
    ],
    [
      { count: 1, items: [{ colour: 1 }] },
      codes.ERROR_INVALID_PARAMETER,
      'params.items[0].colour must be one of Red, Green',
    ],
    [[1], codes.ERROR_PARSE_FAILURE, 'params must be an object with count, urgent, items'],
  ]) {
    t.match(await client.callForError('Sample.1.order', params), { code, message });
  }
  t.strictSame(
    await client.call('Sample.1.order', { count: '3', items: [{ colour: 'green' }] }),
    { count: 3, urgent: false, items: [{ colour: 'Green' }] },
    'what Thunder tolerates is put right',
  );
});

test('a handler that fails gives one error reply and one log line', async (t, box) => {
  const server = await box.start(config);
  const client = await server.connect();
  for (const how of ['throws', 'rejects', 'cycles', 'recurses', 'throwsNothingness']) {
    t.match(
      await client.callForError('Sample.1.fail', { how }),
      { code: codes.ERROR_INTERNAL_JSONRPC },
      how,
    );
  }
  t.match(await client.callForError('Sample.1.fail', { how: 'refuses' }), {
    code: codes.ERROR_INPROGRESS,
    message: 'ERROR_INPROGRESS: refused on request',
  });
  await client.call('Sample.1.fail', { how: 'forgets' });
  await client.call('Sample.1.fail', { how: 'inTimer' });
  await server.logged(/uncaught: TypeError: forgotten on request/);
  await server.logged(/error: Sample: TypeError: thrown on request/);
  t.match(
    server.log,
    /error: Sample: Sample.1.fail failed: TypeError: thrown on request.*sample.js:\d+/,
  );
  t.equal(server.log.match(/^error/gm).length, 7);
  t.equal(await client.call('Sample.1.level'), 40);
});

test("a client's text cannot forge a log line or flood the log", async (t, box) => {
  const server = await box.start(config);
  const client = await server.connect();
  const fail = () => client.callForError('Sample.1.fail@\ninfo: forged', { how: 'throws' });
  await Promise.all(Array.from({ length: 1000 }, fail));
  await server.stop();
  t.match(server.log, 'fail@\\x0ainfo: forged');
  t.notMatch(server.log, /^info: forged/m);
  t.ok(server.log.split('\n').length < 1000);
});

test('events reach their subscribers on every transport', async (t, box) => {
  const server = await box.start(config);
  const clients = await Promise.all([
    server.connect(),
    server.connect({ protocol: 'msgpack' }),
    server.connectSocket(),
    server.connectSocket({ msgpack: true }),
  ]);
  for (const client of clients) {
    await client.call('Sample.1.register', { event: 'changed', id: 'a"ll' });
    await client.call('Sample.1.register@left', { event: 'changed', id: 'one' });
  }
  await clients[0].call('Sample.1.level@left', 1);
  await clients[0].call('Sample.1.level@right', 2);
  for (const client of clients) {
    t.strictSame(await client.drain(), [
      { jsonrpc: '2.0', method: 'a"ll.changed', params: { level: 1 } },
      { jsonrpc: '2.0', method: 'one.changed@left', params: { level: 1 } },
      { jsonrpc: '2.0', method: 'a"ll.changed', params: { level: 2 } },
    ]);
  }
});

test('a default is fresh for each call, and a parameter may have a second name', async (t, box) => {
  const client = await (await box.start({ plugins: [sample()] })).connect();
  t.strictSame(await client.call('Sample.1.append', { item: 1 }), [1]);
  t.strictSame(await client.call('Sample.1.append', { element: 2 }), [2]);
  t.equal(await client.call('Sample.1.spend'), 'Infinity 5', 'with what JSON cannot hold');
  t.equal(await client.call('Sample.1.spend'), 'Infinity 5');
});

test("a plugin's current state reaches a new subscriber in the 4.4 dialect too", async (t, box) => {
  const client = await (await box.start({ plugins: [sample()], compatibility: '4.4' })).connect();
  await client.call('Sample.1.register', { event: 'mood', id: 'me' });
  t.match(await client.drain(), [{ method: 'me.mood', params: 'calm' }]);
});

test('a callsign cannot end as a version does', async (t, box) => {
  const client = await (await box.start({ plugins: [sample()] })).connect();
  t.match(await client.callForError('clone', { callsign: 'Sample', newcallsign: 'Sample.2' }), {
    message: 'a dot and a number',
  });
});

test('the fast path for plain JSON agrees with JSON.parse', async (t, box) => {
  const client = await (await box.start({ plugins: [sample()] })).connectSocket();
  for (const params of [
    '{"__proto__":1,"2":true,"1":null,"":false,"a":1,"a":"é😀"}',
    '{"a":-0,"b":2147483648,"c":-2147483648,"d":1.0,"e":1e2,"f":[{}]}',
    '{"a":1,"é":2,"\\u0062":"\\ud800\\n"}',
    '"12345678\\"2345678\\\\2345678\\u001f2345678\u007f"',
  ]) {
    client.write(`{"id":1,"method":"Sample.1.echo","params":${params}}`);
    t.equal(JSON.stringify((await client.next()).result), JSON.stringify(JSON.parse(params)));
  }
});

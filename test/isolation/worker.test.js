import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { codes } from '../support/error-codes.js';
import { userMilliseconds } from '../support/processes.js';
import { dictionary, isRunning, sample, test, until } from '../support/server.js';

const local = { root: { mode: 'Local' } };
const pidOf = async (client, callsign = 'Sample') => (await client.call(`status@${callsign}`)).pid;

test('each form of the out-of-process setting is understood', async (t, box) => {
  const forms = {
    Inside: [local],
    Beside: [{}, local],
    Older: [{ root: { outofprocess: true } }],
    Oldest: [{ outofprocess: true }],
    Entry: [{}, { outofprocess: true }],
    Off: [{ root: { mode: 'Off', outofprocess: true } }],
    Container: [{ root: { mode: 'Container' } }],
  };
  const plugins = Object.entries(forms).map(([callsign, [configuration, more]]) =>
    sample(configuration, { callsign, ...more }),
  );
  const server = await box.start({ plugins });
  const records = (await (await server.connect()).call('status')).slice(1);
  t.strictSame(
    records.map(({ pid }) => server.children().includes(pid)),
    [true, true, true, true, true, false, false],
  );
  t.match(records.at(-1), { state: 'Deactivated', error: 'root.mode is Container' });
  t.notMatch(server.log, 'warning');
});

test('a plugin works in a worker as it does outside', async (t, box) => {
  const server = await box.start({ plugins: [sample(local)] });
  for (const client of [await server.connect(), await server.connectSocket({ msgpack: true })]) {
    const large = 'é😀'.repeat(100_000);
    t.ok((await client.call('Sample.1.echo', large)) === large);
    await client.call('Sample.1.register@x', { event: 'changed', id: 'me' });
    await client.call('Sample.1.level@y', 1);
    await client.call('Sample.1.level@x', 2);
    t.strictSame(client.inbox, [{ jsonrpc: '2.0', method: 'me.changed@x', params: { level: 2 } }]);
    t.match(await client.callForError('Sample.1.order', {}), {
      code: codes.ERROR_BAD_REQUEST,
      message: 'params.count',
    });
    t.match(await client.callForError('Sample.1.fail', { how: 'refuses' }), {
      code: codes.ERROR_INPROGRESS,
    });
    for (const how of ['throws', 'cycles', 'throwsNothingness']) {
      t.match(
        await client.callForError('Sample.1.fail', { how }),
        { code: codes.ERROR_INTERNAL_JSONRPC },
        how,
      );
    }
  }
  t.match(server.log, /Sample.1.fail failed: TypeError: thrown on request.*sample.js:\d+/);
});

test('a worker that dies fails its calls, is reported, and restarts with backoff', async (t, box) => {
  const server = await box.start({ plugins: [sample(local), dictionary()] });
  const client = await server.connect();
  await client.call('register@Sample', { event: 'statechange', id: 'w' });
  await client.next();
  for (let round = 0; round < 3; round++) {
    const held = client.callForError('Sample.1.hold');
    await client.call('Sample.1.held');
    process.kill(await pidOf(client), 'SIGKILL');
    t.match(await held, { code: codes.ERROR_UNAVAILABLE, message: 'killed by signal 9' });
    t.match(await client.next(), { params: { state: 'Deactivated', reason: 'Failure' } });
    t.ok(await client.call('Dictionary.1.versions'));
    t.match(await client.next(), { params: { state: 'Activated', reason: 'Automatic' } });
  }
  t.strictSame(server.log.match(/(?<=restarting in )\d+/g), ['100', '200', '400']);

  // The deactivation must come while a restart is pending. If it comes too late, the next try has
  // twice as long, because the restart delay doubles.
  await until(async () => {
    await client.call('activate', { callsign: 'Sample' });
    await client.drain();
    process.kill(await pidOf(client), 'SIGKILL');
    await client.next();
    await client.call('deactivate', { callsign: 'Sample' });
    return (await client.drain()).every(({ params }) => params.state !== 'Activated');
  });
  await sleep(Number(server.log.match(/(?<=restarting in )\d+/g).at(-1)) + 200);
  await client.drain();
  t.match(
    await client.call('status@Sample'),
    { state: 'Deactivated', reason: 'Requested' },
    'deactivating ends the restarts',
  );
  t.strictSame(server.children(), []);
});

test('a Dictionary in a worker loses nothing, and stops cleanly', async (t, box) => {
  const server = await box.start({ plugins: [dictionary(local)] });
  const client = await server.connect();
  const key = { path: '/', key: 'k' };
  await client.call('Dictionary.1.set', { ...key, value: 'v', type: 'PersistentKey' });
  process.kill(await pidOf(client, 'Dictionary'), 'SIGKILL');
  t.equal(
    await until(async () => (await client.callForReply('Dictionary.1.get', key)).result),
    'v',
  );
  t.equal(await server.stop(), 0);
  t.strictSame(box.list('persistent/Dictionary'), ['DataModel.json']);
});

test('a worker that is stuck ends on deactivation, and with the server', async (t, box) => {
  const server = await box.start({
    plugins: [sample(local)],
    limits: { handlerms: 1e6, deactivatems: 2000 },
  });
  const client = await server.connect();
  const hangWorker = async () => {
    await client.call('Sample.1.fail', { how: 'loopsInTimer' });
    const pid = await pidOf(client);
    const before = userMilliseconds(pid);
    await until(() => userMilliseconds(pid) > before + 100, 'the loop to begin');
    return pid;
  };
  const first = await hangWorker();
  await client.call('deactivate', { callsign: 'Sample' });
  t.notOk(isRunning(first));
  t.match(server.log, /did not stop cleanly.*limits.deactivatems/);
  await client.call('activate', { callsign: 'Sample' });
  const second = await hangWorker();
  await server.stop('SIGKILL');
  t.ok(await until(() => !isRunning(second)));
});

test('workers that come and go leave no descriptor behind', async (t, box) => {
  const server = await box.start({ plugins: [sample(local)] });
  const client = await server.connect();
  const before = server.descriptors();
  for (let round = 0; round < 10; round++) {
    await client.call('deactivate', { callsign: 'Sample' });
    await client.call('activate', { callsign: 'Sample' });
  }
  t.equal(server.descriptors(), before);
  t.equal(server.children().length, 1);
});

test("a worker's programs end with it", async (t, box) => {
  const server = await box.start({ plugins: [sample(local)] });
  const client = await server.connect();
  await client.call('Sample.1.open');
  const worker = await pidOf(client);
  const programs = server.children(worker);
  process.kill(worker, 'SIGKILL');
  t.equal(programs.length, 1);
  t.ok(await until(() => !programs.some(isRunning)));
});

test('a worker that is signalled with the server still stops cleanly', async (t, box) => {
  const server = await box.start({ plugins: [dictionary(local)] });
  const client = await server.connect();
  await client.call('Dictionary.1.set', { path: '/', key: 'k', value: 'v', type: 'PersistentKey' });
  process.kill(await pidOf(client, 'Dictionary'), 'SIGTERM');
  await server.stop();
  t.notMatch(server.log, 'error');
  t.strictSame(box.list('persistent/Dictionary'), ['DataModel.json']);
});

test('odd JSON comes back from a worker as it went in', async (t, box) => {
  const client = await (await box.start({ plugins: [sample(local)] })).connect();
  const odd = '{"__proto__":1,"lone":"\\ud800"}';
  t.equal(JSON.stringify(await client.call('Sample.1.echo', JSON.parse(odd))), odd);
});

test('a garbled link is closed, with the cause', async (t, box) => {
  const cases = [
    [Buffer.from('stray text\n'), /garbled, and is closed: a message cannot have \d+ bytes/],
    [Buffer.of(0, 0, 0, 0), /garbled/],
    [Buffer.of(0, 0, 0, 1, 7), /garbled/],
  ];
  for (const [bytes, cause] of cases) {
    const [program, ...parameters] = [...box.host.command, '--worker', 'Sample'];
    const worker = spawn(program, parameters, { stdio: ['ignore', 'ignore', 'pipe', 'pipe'] });
    t.teardown(() => worker.kill('SIGKILL'));
    worker.stdio[3].write(bytes);
    const [log] = await Promise.all([text(worker.stderr), once(worker, 'exit')]);
    t.match(log, cause);
  }
});

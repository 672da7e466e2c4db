import { once } from 'node:events';
import { mkdirSync, readFileSync, readlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { codes } from '../support/error-codes.js';
import { root, sample, test, until, withoutMounts } from '../support/server.js';

const { version } = JSON.parse(readFileSync(join(root, 'package.json')));

test('-h and --version print and exit, and a bad argument gives status 2', async (t, box) => {
  t.match(await box.run(['-h']), { status: 0, output: /^Usage: thunderlet/ });
  t.match(await box.run(['--version']), {
    status: 0,
    output: `thunderlet ${version} (${box.host.name})\n`,
  });
  t.match(await box.run(['-x']), { status: 2, log: /unknown argument -x\nUsage/ });
  t.match(await box.run(['-c']), { status: 2, log: '-c needs a file' });
});

test('standard descriptors that are closed do not become its files or sockets', async (t, box) => {
  box.configure();
  const wrapper = ['sh', '-c', 'exec "$@" <&- >&-', 'sh'];
  const server = await box.restart({ wrapper });
  for (const descriptor of [0, 1]) {
    t.equal(readlinkSync(`/proc/${server.pid}/fd/${descriptor}`), '/dev/null');
  }
});

test('SIGTERM, SIGINT and SIGQUIT stop the server cleanly', async (t, box) => {
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGQUIT']) {
    const server = await box.start();
    t.equal(await server.stop(signal), 0);
    t.match(server.log, `stopping on ${signal}`);
  }
});

test('a plugin that hangs does not hold up the stop, and its calls are answered', async (t, box) => {
  const server = await box.start({
    plugins: [sample({ deactivation: 'hangs' })],
    limits: { deactivatems: 100 },
  });
  const client = await server.connect();
  const held = client.callForError('Sample.1.hold');
  await client.drain();
  t.equal(await server.stop(), 0);
  t.match(server.log, /did not stop cleanly.*limits.deactivatems/);
  t.match(await held, { code: codes.ERROR_UNAVAILABLE });
});

test('a call that comes during start-up waits for its plugin', async (t, box) => {
  const plugins = [sample({ activation: 'gated', gate: box.path('gate') })];
  const server = box.launch(['-c', box.configure({ plugins, limits: { activatems: 1e6 } })]);
  await server.logged(/listening on \//);
  const client = await server.connect();
  const level = client.call('Sample.1.level');
  t.not((await client.call('status@Sample')).state, 'Activated', 'the call came in time');
  box.write('gate', '');
  t.equal(await level, 40);
});

test('a port in use is an error', async (t, box) => {
  const { port } = await box.start();
  t.match(await box.run(['-c', box.configure({ port, socket: 'second.sock' })]), {
    status: 1,
    log: `cannot listen on 127.0.0.1 port ${port}: Address already in use`,
  });
});

test(
  '-b logs to syslog and does not fork',
  async (t, box) => {
    // The server gets a /dev of its own, where this test is the syslog daemon.
    mkdirSync(box.path('dev'));
    let messages = '';
    const daemon = createServer((socket) =>
      socket.on('data', (data) => {
        messages += data;
      }),
    );
    await once(daemon.listen(box.path('dev/log')), 'listening');
    t.teardown(() => daemon.close());
    const script =
      'touch "$0/null" && mount --bind /dev/null "$0/null" && mount --rbind "$0" /dev && exec "$@"';
    const wrapper = ['unshare', '-rm', 'sh', '-c', script, box.path('dev')];
    const server = box.launch(['-bc', box.configure({ '%s%n': 1 })], { wrapper });
    await until(() => messages.includes('ready'));
    t.match(messages, `thunderlet[${server.pid}]: info: ready`);
    t.match(messages, /<28>.*unknown key "%s%n"/);
    t.equal(await server.stop(), 0);
    t.equal(server.log + server.output, '');
  },
  { skip: withoutMounts() },
);

test('SIGUSR1 logs the state', async (t, box) => {
  const server = await box.start();
  process.kill(server.pid, 'SIGUSR1');
  t.ok(await server.logged(/Dictionary: Activated \(Startup\), 0 calls pending/));
  t.equal(await server.stop(), 0);
});

test('a log that no one reads does not stop the server', async (t, box) => {
  const callsigns = [...'ABCDEF'];
  const plugins = callsigns.map((callsign) => sample({}, { callsign }));
  const server = await box.start({ plugins }, { logToPipe: true });
  const client = await server.connect();
  server.child.stderr.pause();
  for (const callsign of callsigns) {
    const fail = () =>
      client.callForError(`${callsign}.1.fail@${'x'.repeat(1000)}`, { how: 'throws' });
    await Promise.all(Array.from({ length: 100 }, fail));
  }
  t.equal(await client.call('A.1.level'), 40);
  server.child.stderr.resume();
  await server.stop();
  t.ok(server.log.match(/fail@/g).length < 500, 'the pipe was full, so lines were left out');
});

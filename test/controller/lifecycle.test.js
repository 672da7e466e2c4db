import { codes } from '../support/error-codes.js';
import { dictionary, instrumented, quickJs, sample, test, until } from '../support/server.js';

const status = (client, callsign) => client.call(`Controller.1.status@${callsign}`);
const changes = async (client) =>
  (await client.drain()).map(({ params }) => `${params.callsign} ${params.state} ${params.reason}`);

/**
 * Starts a server in which plugins with a `startuporder` of 45 or more start only after the test
 * writes the file `gate`. A slow plugin delays the later ones by just one second, so 45 gated
 * plugins are put in front.
 */
async function launchGated(box, plugins) {
  const gated = { activation: 'gated', gate: box.path('gate') };
  const inFront = Array.from({ length: 45 }, (_, startuporder) =>
    sample(gated, { callsign: `Gated${startuporder}`, startuporder }),
  );
  const config = box.configure({ plugins: [...inFront, ...plugins], limits: { activatems: 1e6 } });
  const server = box.launch(['-c', config]);
  await server.logged(/listening on \//);
  return server;
}

test('statechange for one callsign starts with its state, and leaves other plugins out', async (t, box) => {
  const client = await (
    await box.start({ plugins: [dictionary(), sample({}, { autostart: false })] })
  ).connect();
  await client.call('register@Sample', { event: 'statechange', id: 'w' });
  t.match(client.inbox, [{ method: 'w.statechange@Sample' }]);
  await client.call('deactivate', { callsign: 'Dictionary' });
  await client.call('activate', { callsign: 'Sample' });
  t.strictSame(await changes(client), ['Sample Deactivated Startup', 'Sample Activated Requested']);
});

test('a plugin that fails or hangs holds up no other', async (t, box) => {
  const config = box.configure({
    limits: { activatems: 1e6 },
    plugins: [
      sample({ activation: 'hangs' }, { callsign: 'Hangs', startuporder: 1 }),
      sample({ activation: 'throws' }, { callsign: 'Throws', startuporder: 1 }),
      dictionary(),
    ],
  });
  const server = box.launch(['-c', config]);
  await server.logged(/listening on \//);
  const client = await server.connect();
  t.ok(await client.call('Dictionary.1.versions'));
  t.match(await status(client, 'Hangs'), { state: 'Activation' });
});

test('a plugin that fails or hangs ends deactivated with its reason', async (t, box) => {
  const server = await box.start({
    limits: { activatems: 2000 },
    plugins: [
      sample({ activation: 'hangs' }, { callsign: 'Hangs' }),
      sample({ activation: 'throws' }, { callsign: 'Throws' }),
    ],
  });
  const client = await server.connect();
  const failed = { state: 'Deactivated', reason: 'InitializationFailed' };
  t.match(await status(client, 'Hangs'), { ...failed, error: 'limits.activatems' });
  t.match(await status(client, 'Throws'), { ...failed, error: 'it was told to fail' });
  t.match(await client.callForError('activate', { callsign: 'Throws' }), {
    code: codes.ERROR_OPENING_FAILED,
    message: 'told to fail',
  });
});

test('a stop does not wait for an activation that hangs', async (t, box) => {
  const config = box.configure({
    limits: { activatems: 1e6 },
    plugins: [sample({ activation: 'hangs' })],
  });
  const server = box.launch(['-c', config]);
  await server.logged(/listening on \//);
  const client = await server.connect();
  await until(async () => (await status(client, 'Sample')).state === 'Activation');
  t.equal(await server.stop(), 0);
});

test('plugins start in their startuporder', async (t, box) => {
  const ordered = (callsign, startuporder, activation) =>
    sample({ activation }, { callsign, startuporder });
  const plugins = [ordered('C', undefined), ordered('B', 47, 'slow'), ordered('A', 46, 'slow')];
  const client = await (await launchGated(box, plugins)).connect();
  const answered = [];
  const calls = [...'CBA'].map((name) =>
    client.call(`${name}.1.level`).then(() => answered.push(name)),
  );
  await client.drain();
  box.write('gate', '');
  await Promise.all(calls);
  t.strictSame(answered, ['A', 'B', 'C']);
});

test('with disablepluginautoactivation, a plugin starts only on request', async (t, box) => {
  const client = await (await box.start({ disablepluginautoactivation: true })).connect();
  t.match(await status(client, 'Dictionary'), { state: 'Deactivated', startmode: 'Activated' });
  await client.call('activate', { callsign: 'Dictionary' });
  t.ok(await client.call('Dictionary.1.versions'));
});

test('a class that this build lacks is unavailable, and stays so', async (t, box) => {
  const server = await box.start({
    plugins: [{ callsign: 'Web', classname: 'WebKitBrowser', locator: 'libWebKit.so' }],
  });
  const client = await server.connect();
  await client.call('deactivate', { callsign: 'Web' });
  t.match(await status(client, 'Web'), { state: 'Unavailable', locator: 'libWebKit.so' });
  t.match(await client.callForError('activate', { callsign: 'Web' }), {
    code: codes.ERROR_ILLEGAL_STATE,
    message: 'no class "WebKitBrowser"',
  });
  t.equal(server.log.match(/Web:/g).length, 1, 'one log line');
});

test('a plugin starts on its precondition, and stops on its termination condition', async (t, box) => {
  const server = await box.start({
    plugins: [
      { callsign: 'Controller', configuration: { subsystems: ['NETWORK', 'Graphics'] } },
      sample({}, { callsign: 'Provider' }),
      dictionary({}, { precondition: ['Network', 'GRAPHICS'], termination: ['NOT_NETWORK'] }),
    ],
  });
  const client = await server.connect();
  const reaches = (state) =>
    until(async () => (await status(client, 'Dictionary')).state === state);
  t.match(await client.callForError('activate', { callsign: 'Dictionary' }), {
    code: codes.ERROR_PENDING_CONDITIONS,
    message: 'Network, Graphics',
  });
  const watcher = await server.connect();
  await watcher.call('register', { event: 'subsystemchange', id: 'w' });
  await client.call('register@Dictionary', { event: 'statechange', id: 'w' });

  await client.call('Provider.1.provide', { name: 'Network' });
  t.match(await status(client, 'Dictionary'), { state: 'Precondition' });
  await client.call('setsubsystem', { subsystem: 'Graphics', active: true });
  await reaches('Activated');
  await client.call('setsubsystem', { subsystem: 'Graphics', active: false });
  await client.call('setsubsystem', { subsystem: 'Graphics', active: true });
  await client.call('deactivate', { callsign: 'Provider' });
  await reaches('Precondition');
  await client.call('setsubsystem', { subsystem: 'Network', active: true });
  await reaches('Activated');

  t.strictSame(await changes(client), [
    'Dictionary Precondition Startup',
    'Dictionary Activated Startup',
    'Dictionary Deactivated Conditions',
    'Dictionary Precondition Conditions',
    'Dictionary Activated Conditions',
  ]);
  const received = (await watcher.drain()).map(
    ({ params: [{ subsystem, active }] }) => `${subsystem} ${active}`,
  );
  t.strictSame(received, [
    'Network true',
    'Graphics true',
    'Graphics false',
    'Graphics true',
    'Network false',
    'Network true',
  ]);
});

test('deactivation releases what the plugin opened, and answers its calls', async (t, box) => {
  const server = await box.start({ plugins: [sample()] });
  const client = await server.connect();
  await client.call('register', { event: 'all', id: 'w' });
  await client.call('Sample.1.open');
  const held = client.callForError('Sample.1.hold');
  t.strictSame(await client.call('pendingrequests'), ['Sample.1.hold']);
  t.match(await client.next(), { params: { event: 'noise' } });
  t.equal(server.children().length, 1);

  await client.call('deactivate', { callsign: 'Sample' });
  t.match(await held, { code: codes.ERROR_UNAVAILABLE });
  await until(() => server.children().length === 0);
  await client.drain();
  await new Promise((resolve) => setTimeout(resolve, 50));
  // If the server was not scheduled during the pause, it may answer one call before it runs its
  // timers. So the test drains twice.
  const events = [...(await client.drain()), ...(await client.drain())];
  t.strictSame(events, [], 'the timer has stopped');
  await client.call('activate', { callsign: 'Sample' });
  await t.resolves(client.call('Sample.1.open'), 'the lock is free');
});

test('concurrent state changes run one after another', async (t, box) => {
  const client = await (await box.start()).connect();
  const key = { path: '/', key: 'k' };
  const changeState = (method) => client.call(method, { callsign: 'Dictionary' });
  const calls = client.inOneWrite(() => [
    client.call('Dictionary.1.set', { ...key, value: 'v', type: 'PersistentKey' }),
    ...['deactivate', 'activate', 'activate', 'deactivate', 'activate'].map(changeState),
  ]);
  await Promise.all(calls);
  t.equal(await client.call('Dictionary.1.get', key), 'v');
});

test('1,000 rounds of activation leave memory and descriptors flat', async (t, box) => {
  // V8 grows its heap up to the limit, so on Node.js the check is that the server survives a small
  // limit.
  const server = await box.start(
    {},
    { env: { NODE_OPTIONS: '--max-old-space-size=16 --max-semi-space-size=1' } },
  );
  const client = await server.connect();
  const rounds = async (count) => {
    for (let round = 0; round < count; round++) {
      await client.call('Dictionary.1.register', { event: 'modified', id: 'me' });
      await client.call('Dictionary.1.set', {
        path: '/',
        key: 'k',
        value: `${round}`.padEnd(30_000),
      });
      await client.call('deactivate', { callsign: 'Dictionary' });
      await client.call('activate', { callsign: 'Dictionary' });
      client.inbox.length = 0;
    }
    return { memory: server.memory('RssAnon'), descriptors: server.descriptors() };
  };
  const [before, after] = [
    await rounds(instrumented ? 1 : 200),
    await rounds(instrumented ? 50 : 1000),
  ];
  t.comment(JSON.stringify({ before, after }));
  t.equal(after.descriptors, before.descriptors);
  await t.test('memory', { skip: instrumented }, async (t) =>
    t.ok(after.memory - before.memory < (box.host === quickJs ? 200 : 12_000), 'kB of growth'),
  );
});

test('a call that waits for the next activation is not failed by the deactivation before it', async (t, box) => {
  const server = await box.start({
    plugins: [sample({ deactivation: 'gated', gate: box.path('gate') })],
    limits: { deactivatems: 1e6 },
  });
  const client = await server.connect();
  const changes = ['deactivate', 'activate'].map((method) =>
    client.call(method, { callsign: 'Sample' }),
  );
  await client.drain();
  const waiting = client.call('Sample.1.level', 7);
  t.match(await status(client, 'Sample'), { state: 'Deactivation' }, 'the call came in time');
  box.write('gate', '');
  t.equal(await waiting, null);
  await Promise.all(changes);
});

test('a plugin that is deactivated before its turn to start stays down', async (t, box) => {
  const server = await launchGated(box, [dictionary(), dictionary({}, { callsign: 'Other' })]);
  const client = await server.connect();
  await client.call('register@Dictionary', { event: 'statechange', id: 'w' });
  await client.call('deactivate', { callsign: 'Dictionary' });
  t.match(await status(client, 'Other'), { state: 'Deactivated' }, 'their turn has not come');
  box.write('gate', '');
  await server.logged(/info: ready/);
  t.match(await status(client, 'Other'), { state: 'Activated' });
  t.match(await status(client, 'Dictionary'), { state: 'Deactivated' });
  t.strictSame(await changes(client), ['Dictionary Deactivated Startup'], 'it never started');
});

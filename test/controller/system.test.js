import { chmodSync, readFileSync, statSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { connectWebSocket, curl } from '../support/clients.js';
import { codes, codes44, existsResults } from '../support/error-codes.js';
import { opcodes, post, Raw } from '../support/raw.js';
import { dictionary, quickJs, test, withoutRoot } from '../support/server.js';

test('environment, buildinfo and links describe the server', async (t, box) => {
  const server = await box.start({}, { env: { GREETING: 'Zoë' } });
  const client = await server.connect({ path: '/jsonrpc?token=precious' });
  await (await server.connectSocket()).call('version');
  t.equal(await client.call('environment@GREETING'), 'Zoë');
  t.match(await client.call('buildinfo'), {
    product: 'Thunderlet',
    version: /^\d+\./,
    host: box.host.name,
  });
  t.match(await client.call('links'), [
    { state: 'WebSocket', name: /^\/jsonrpc$/, remote: /^127.0.0.1@\d+$/ },
    { state: 'RawSocket', remote: `process ${process.pid}`, activity: true },
  ]);
});

test('reboot runs the configured command, as an argument list', async (t, box) => {
  const reboot = async (rebootcommand, method = 'reboot') => {
    const server = await box.start({ rebootcommand });
    const { error } = await (await server.connect()).callForReply(method);
    await server.stop();
    return error;
  };
  t.match(await reboot(undefined), { code: codes.ERROR_NOT_SUPPORTED, message: 'rebootcommand' });
  t.equal(await reboot(['touch', box.path('a b; $HOME')], 'harakiri'), undefined);
  t.ok(box.list('.').includes('a b; $HOME'));
  t.match(await reboot(['sh', '-c', 'echo not now >&2; exit 3']), {
    code: codes.ERROR_GENERAL,
    message: 'status 3: not now',
  });
  t.match(await reboot(box.path('missing')), {
    code: codes.ERROR_GENERAL,
    message: 'No such file',
  });
  t.match(await box.run(['-c', box.configure({ rebootcommand: 'echo a b' })]), {
    status: 1,
    log: 'must be a list',
  });
});

test("the Controller's REST routes read and change its state", async (t, box) => {
  const server = await box.start(
    { rebootcommand: ['touch', box.path('rebooted')] },
    { env: { GREETING: 'hi' } },
  );
  const rest = (verb, path, ...more) =>
    curl('-X', verb, server.url(`/Service/Controller${path}`), ...more);
  const get = async (path) => (await rest('GET', path)).json();
  t.match(await get(''), {
    plugins: [{ callsign: 'Controller' }, { callsign: 'Dictionary' }],
    channel: [{ state: 'WebServer' }],
  });
  t.match(await get('/Plugins'), { plugins: { length: 2 } });
  t.match(await get('/Links'), { channel: [{ id: Number }] });
  t.match(await get('/SubSystems'), { subsystems: { Network: true } });
  t.match(await get('/Version'), { major: 5 });
  t.strictSame(await get('/Environment/GREETING'), { value: 'hi' });
  box.write('persistent/old/file', '');
  for (const [status, ...request] of [
    [400, 'PUT', '/Configuration/Dictionary', '-d', '{"quota":9}'],
    [200, 'PUT', '/Deactivate/Dictionary'],
    [400, 'PUT', '/Configuration/Dictionary', '-d', 'junk'],
    [200, 'PUT', '/Configuration/Dictionary', '-d', '{"quota":9}'],
    [200, 'PUT', '/Persist'],
    [200, 'PUT', '/Unavailable/Dictionary'],
    [409, 'PUT', '/Activate/Dictionary'],
    [200, 'PUT', '/Deactivate/Dictionary'],
    [200, 'PUT', '/Activate/Dictionary'],
    [404, 'PUT', '/Activate/Nobody'],
    [403, 'PUT', '/Deactivate/Controller'],
    [404, 'GET', '/Deactivate/Dictionary'],
    [204, 'GET', '/Environment/NOPE_X'],
    [403, 'DELETE', '/Persistent/%2e%2e%2fconfig.json'],
    [200, 'DELETE', '/Persistent/old'],
    [200, 'PUT', '/Harakiri'],
  ]) {
    t.equal((await rest(...request)).status, status, request.join(' '));
  }
  t.match(await get('/Plugin/Dictionary'), { state: 'Activated' });
  t.strictSame(await get('/Configuration/Dictionary'), { quota: 9 });
  t.strictSame(box.list('persistent'), ['Controller', 'Dictionary']);
  t.ok(box.list('.').includes('rebooted'));
});

test("ThunderUI's files are served from the data path, and nothing beside them", async (t, box) => {
  box.write('data/Controller/UI/index.html', '<p>é');
  box.write('data/Controller/precious', '');
  const server = await box.start();
  const get = (path) => curl('-i', '--path-as-is', server.url(`/Service/Controller/UI${path}`));
  t.match(await get('/index.html'), { status: 200, body: /text\/html.*<p>é$/s });
  for (const path of [
    '/../precious',
    '/%2e%2e%2fprecious',
    `/${encodeURIComponent(box.path('config.json'))}`,
    '/%00',
    '/.',
  ]) {
    t.match(await get(path), { status: 404 }, path);
  }
});

test('idletime closes idle connections, but not those that answer a ping', async (t, box) => {
  const server = await box.start({ idletime: 3 });
  const [alive, stream] = [await server.connect(), await server.connectSocket()];
  const [dead, http] = [await Raw.openWebSocket(server.port), await Raw.open(server.port)];
  http.write(post('{"id":1,"method":"version"}'));
  await http.response();
  t.equal((await dead.frame()).opcode, opcodes.ping);
  await Promise.all([dead.end(), http.end()]);
  t.ok(await alive.call('version'));
  t.ok(await stream.call('version'));
});

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');

test(
  'with ipv6, the server accepts both IPv4 and IPv6',
  async (t, box) => {
    const server = await box.start({ ipv6: true });
    t.ok(await (await server.connect()).call('version'));
    t.ok(await (await connectWebSocket(`ws://[::1]:${server.port}/jsonrpc`)).call('version'));
  },
  { skip: !hasIpv6 && 'this machine has no ::1' },
);

test('the process settings priority, oomadjust and umask are applied', async (t, box) => {
  const server = await box.start({
    process: { priority: 19, oomadjust: 900, umask: '077', policy: 'OTHER' },
  });
  const proc = (name) => readFileSync(`/proc/${server.pid}/${name}`, 'utf8');
  t.equal(proc('stat').split(') ')[1].split(' ')[16], '19');
  t.equal(proc('oom_score_adj'), '900\n');
  t.equal(statSync(box.path('persistent/Dictionary')).mode & 0o777, 0o700);
  t.match(await box.run(['-c', box.configure({ process: { user: 'no such user' } })]), {
    status: 1,
    log: 'there is no user no such user',
  });
});

// This runs on QuickJS only. Node.js reads the bundle from the checkout while it runs, and another
// user may not have permission to.
test(
  'the server and a worker run as the configured user and group',
  async (t, box) => {
    chmodSync(box.folder, 0o777);
    const identity = (pid) =>
      readFileSync(`/proc/${pid}/status`, 'utf8')
        .match(/^(Uid|Gid|Groups):.*/gm)
        .join()
        .match(/\d+/g);
    const expected = [...Array(4).fill('65534'), ...Array(5).fill('4242')];
    const server = await box.start({ process: { user: 'nobody', group: 4242 } });
    t.strictSame(identity(server.pid), expected);
    t.match(statSync(server.socket), { uid: 65534, gid: 4242 });
    await server.stop();

    const client = await (
      await box.start({
        plugins: [dictionary({ root: { mode: 'Local', user: 'nobody', group: '4242' } })],
      })
    ).connect();
    t.strictSame(identity((await client.call('status@Dictionary')).pid), expected);
  },
  { skip: withoutRoot, only: [quickJs] },
);

test('the 4.4 dialect changes the event all, error codes and exists', async (t, box) => {
  const client = await (await box.start({ compatibility: 4.4 })).connect();
  await client.call('register', { event: 'all', id: 'w' });
  await client.call('Dictionary.1.set', { path: '/', key: 'k', value: 'v' });
  t.strictSame((await client.next()).params, {
    callsign: 'Dictionary',
    data: { event: 'modified', params: { key: 'k', value: 'v' } },
  });
  t.match(await client.callForError('Dictionary.1.get', {}), {
    code: codes44.ERROR_BAD_REQUEST,
    data: 'params.path',
  });
  t.equal(await client.call('Dictionary.1.exists', 'get'), existsResults.ERROR_NONE);
});

test('long and repetitive text does not hold the server up', async (t, box) => {
  const client = await (
    await box.start({ plugins: [dictionary({}, { autostart: false })] })
  ).connect();
  for (const text of ['://', 'eyJ-', 'a', 'a=']) {
    const long = text.repeat(200_000);
    t.match(await client.callForError('activate', { callsign: long }), {
      code: codes.ERROR_UNKNOWN_KEY,
    });
    await client.call('configuration@Dictionary', { long });
    t.ok(await client.call('status'));
  }
});

import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { promisify } from 'node:util';
import { blocksOf } from '../support/examples.js';
import { freePort } from '../support/free-port.js';
import { seededBytes, sha256 } from '../support/origin.js';
import { archive } from '../support/packages.js';
import { dictionary, quickJs, root, sample, test, until } from '../support/server.js';

async function setUp(box, plugins = [dictionary(), sample()], more = {}) {
  const server = await box.start({ plugins, port: await freePort(), ...more });
  const words = (line) => (Array.isArray(line) ? line : line.split(' '));
  return {
    server,
    cli: (line, options) => box.run([...words(line), '-c', box.path('config.json')], options),
  };
}

test('call reads values by their declared types, over each kind of link', async (t, box) => {
  const { server, cli } = await setUp(box);
  const long = `é ${'x'.repeat(70_000)}`;
  t.strictSame(await cli('call Dictionary.1.set path=/ui key=007 value=1.50'), {
    status: 0,
    output: '',
    log: '',
  });
  t.match(await cli(['call', 'Dictionary.get', '{"path":"/ui","key":"007"}']), {
    output: /^1\.50\n$/,
  });
  t.match(
    await cli([
      'call',
      'Dictionary.set',
      'path=/ui',
      'key=long',
      `value=${long}`,
      '--url',
      server.url('', 'ws'),
    ]),
    { status: 0 },
  );
  t.equal(
    (await cli(`--json call Dictionary.get path=/ui key=long --url=${server.url()}`)).output,
    `"${long}"\n`,
  );
  t.equal((await cli('--json call Sample.append element=3')).output, '[3]\n');
  await cli('call Sample.level@tv 7');
  t.equal((await cli('call Sample.level@tv')).output, '7\n');
});

test('a mistake gives its exit status, and suggests the nearest name', async (t, box) => {
  const { server, cli } = await setUp(box);
  for (const [line, status, log] of [
    ['stauts', 2, 'did you mean status?'],
    ['status --jsno', 2, 'did you mean --json?'],
    ['activate', 2, 'usage: thunderlet activate CALLSIGN\n'],
    ['call Dictionary.get pth=/', 2, 'did you mean path?'],
    ['call Dictionary.get {"pth":"/"}', 2, 'did you mean path?'],
    ['bundle a.js a.js', 2, 'overwrite'],
    ['call Dictionary.get {"path":', 2, 'not JSON'],
    ['watch Dictionary.modifed', 2, 'did you mean modified?'],
    ['status --url wss://127.0.0.1:1', 2, 'is not ws://'],
    ['call Dictonary.1.get', 1, 'did you mean Dictionary?'],
    ['call Dictionary.1.gte', 1, 'did you mean get?'],
    ['describe sample', 1, 'did you mean Sample?'],
    ['watch Sampel.changed', 1, 'did you mean Sample?'],
    ['call Sample.level 101', 1, 'ERROR_INVALID_PARAMETER'],
  ]) {
    t.match(await cli(line), { status, log, output: /^$/ }, line);
  }
  process.kill(server.pid, 'SIGSTOP');
  t.match(await cli('status --timeout 0.2'), { status: 3, log: 'no answer in 200 ms' });
  await server.stop('SIGKILL');
  for (const line of ['status', 'watch Dictionary.modified', `status --url ${server.url()}`]) {
    t.match(await cli(line), { status: 3, log: 'cannot connect' }, line);
  }
});

test('status, activate, deactivate and describe work, and watch survives a restart', async (t, box) => {
  const { server, cli } = await setUp(box);
  t.match(await cli('deactivate Sample'), { status: 0 });
  t.match((await cli('status')).output, /^Dictionary +Activated\nSample +Deactivated\n/m);
  t.match(await cli('describe Sample'), { status: 1, log: 'not activated' });
  await cli('activate Sample');
  t.match(
    (await cli('describe Sample')).output,
    /writable property Sample.1.level: number\n +A level for.*event Sample.1.changed: { level: number }/s,
  );
  const watcher = box.launch([
    'watch',
    'Sample.changed@tv',
    '--count',
    '2',
    '--url',
    server.socket,
  ]);
  await watcher.logged(/watching/);
  await cli('call Sample.level@radio 1');
  await cli('call Sample.level@tv 2');
  await server.stop('SIGKILL');
  const client = await (await box.restart()).connect();
  await until(async () => (await client.call('status@Sample')).observers);
  await client.call('Sample.level@tv', 3);
  t.strictSame([await watcher.exited, watcher.output], [0, '{"level":2}\n{"level":3}\n']);
});

test('the token command prints a token that --token accepts', async (t, box) => {
  box.write('data/SecurityAgent/acl.json', {
    assign: [{ url: 'http://localhost', role: 'all' }],
    roles: { all: { default: 'allowed' } },
  });
  const { server, cli } = await setUp(box, [{ classname: 'SecurityAgent' }]);
  const token = (await cli('token')).output.trim();
  t.match(await cli(`status --url ${server.url()}`), { status: 1, log: /403.*valid token/ });
  t.match(await cli(`status --url ${server.url()} --token ${token}`), { status: 0 });
  t.match(await cli('status', { env: { THUNDERLET_TOKEN: token } }), { status: 0 });
  const watcher = box.launch([
    'watch',
    'subsystemchange',
    '--url',
    server.socket,
    '--token',
    token,
  ]);
  await watcher.logged(/watching/);
  await server.stop();
  await box.restart();
  t.equal(await watcher.exited, 1, 'a restart has voided the token');
  t.match(await cli('status', { wrapper: ['sh', '-c', 'exec "$@" >/dev/full', '-'] }), {
    status: 1,
    log: 'cannot be written',
  });
});

test('check names every fault, and starts nothing', async (t, box) => {
  const check = (...more) => box.run(['check', '-c', box.path('config.json'), ...more]);
  box.configure({ prot: 1, plugins: [dictionary(), { classname: 'WebKitBrowser' }] });
  t.match(await check(), {
    status: 0,
    output: /warning: .*"prot"\nwarning: WebKitBrowser: .*\nthe configuration is valid/,
  });
  box.configure({
    plugins: [sample({ activation: 'often' }), sample({}, { callsign: 'B', locator: 'absent.js' })],
  });
  box.write('plugins/Broken.json', '{\n"classname": }');
  t.match(await check(), {
    status: 1,
    output: /Broken.json:2.*configuration.activation must be.*absent.js/s,
    log: '3 errors',
  });
  box.write('config.json', '{"port": "high"}');
  t.match(JSON.parse((await check('--json')).output), [
    { level: 'error', message: /config.json:1: port/ },
  ]);
  t.strictSame(box.list('.'), ['config.json', 'plugins']);
});

test('an upgrade and an install exit with their outcome, and a terminal shows a progress bar', async (t, box) => {
  const image = seededBytes(1e6);
  box.write('usb/image', image);
  const url = box.write('usb/app.tgz', archive(box));
  const plugins = ['FirmwareControl', 'PackageManager'].map((classname) => ({
    classname,
    configuration: { folders: [box.path('usb')] },
  }));
  const { server, cli } = await setUp(box, plugins);
  const upgrade = `call FirmwareControl.upgrade name=image location=${box.path('usb')}`;
  t.match(await cli(`${upgrade} hmac=${'0'.repeat(64)}`), {
    status: 1,
    log: /^thunderlet: downloadaborted/,
  });
  const command = `${box.host.command.join(' ')} ${upgrade} hmac=${sha256(image)} --url ${server.socket}`;
  const { stdout } = await promisify(execFile)('script', ['-qec', command, '/dev/null'], {});
  t.match(stdout, /\[#{30}\] 100% downloadcompleted.*upgradecompleted/s);
  const install = 'call PackageManager.install type=t id=app';
  t.strictSame(await cli(`${install} version=1.0 url=${url}`), {
    status: 0,
    output: 'Success\n',
    log: '',
  });
  t.match(await cli(`${install} version=2 url=${box.path('usb/image')} --json`), {
    status: 1,
    output: /"status":"Failed"/,
  });
  t.match(await cli(`${install} version=3 url=${url} --no-wait`), {
    status: 0,
    output: /^(?!Success)\S+\n$/,
  });
});

// In a private network namespace the README's port is free, and the commands can find only this
// test's server.
const noNamespace =
  spawnSync('unshare', ['-rn', 'ip', 'link', 'set', 'lo', 'up']).status !== 0 &&
  'this machine allows no network namespace';

test(
  "the README's commands find the server by themselves",
  async (t, box) => {
    const script = `ip link set lo up
      build/thunderlet status || echo "status $?"
      build/thunderlet -c ${box.configure({ port: 9998 })} &
      trap 'kill $!' EXIT
      until test -S ${box.path('volatile/thunderlet.sock')}; do sleep 0.05; done
      ${blocksOf('README.md').slice(1).join('')}`;
    const { stdout } = await promisify(execFile)('unshare', ['-rn', 'sh', '-ec', script], {
      cwd: root,
      env: { PATH: process.env.PATH },
    });
    t.match(stdout, /^status 3\n.*Dictionary +Activated.*"result":"en"/s);
  },
  { only: [quickJs], skip: noNamespace },
);

test('a server that gets the handshake wrong is not believed', async (t, box) => {
  const acceptFor = (request) => {
    const [, key] = /^sec-websocket-key: (\S+)/im.exec(request);
    return createHash('sha1').update(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`).digest('base64');
  };
  const upgrade = 'Upgrade: websocket\r\nConnection: Upgrade\r\n';
  for (const [headers, accept, log] of [
    [upgrade, () => 'wrong', 'wrong Sec-WebSocket-Accept'],
    ['', acceptFor, 'did not upgrade'],
    [`${upgrade}Sec-WebSocket-Extensions: permessage-deflate\r\n`, acceptFor, 'not offered'],
  ]) {
    const answer = (request) =>
      `HTTP/1.1 101 Switching Protocols\r\n${headers}Sec-WebSocket-Accept: ${accept(request)}\r\n\r\n`;
    const peer = createServer((socket) =>
      socket.on('error', () => {}).once('data', (request) => socket.write(answer(String(request)))),
    );
    t.teardown(() => peer.close());
    await once(peer.listen(0, '127.0.0.1'), 'listening');
    const url = `ws://127.0.0.1:${peer.address().port}`;
    t.match(await box.run(['status', '--url', url]), { status: 3, log });
  }
});

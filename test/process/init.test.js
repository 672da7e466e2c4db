import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { connectSocket, connectWebSocket } from '../support/clients.js';
import { codes } from '../support/error-codes.js';
import { freePort } from '../support/free-port.js';
import {
  build,
  dictionary,
  isRunning,
  quickJs,
  root,
  sample,
  test,
  until,
  withoutMounts,
} from '../support/server.js';

const only = [quickJs];
const withoutProgram = (program) =>
  spawnSync('which', [program]).status !== 0 && `${program} is not installed`;
const run = (command, env) =>
  spawnSync(command[0], command.slice(1), {
    encoding: 'utf8',
    env: { PATH: process.env.PATH, ...env },
  });

test(
  "the SysV script starts, stops and restarts the server in BusyBox's shell",
  async (t, box) => {
    const env = { DAEMON: quickJs.command[0], CONFIG: box.configure(), PIDFILE: box.path('pid') };
    const init = (action, more) =>
      run(['busybox', 'sh', join(root, 'packaging/thunderlet.init'), action], { ...env, ...more })
        .status;
    const pid = () => Number(box.read('pid'));
    t.teardown(() => init('stop'));
    t.strictSame(
      [init('status'), init('stop'), init('sing'), init('start', { DAEMON: box.path('absent') })],
      [3, 0, 2, 5],
    );
    t.equal(init('start'), 0);
    const first = pid();
    t.ok(
      await (await connectSocket(box.path('volatile/thunderlet.sock'))).call('Dictionary.versions'),
    );
    t.strictSame([init('start'), init('status'), pid()], [0, 0, first]);
    t.strictSame([init('restart'), isRunning(first)], [0, false]);
    const second = pid();
    process.kill(second, 'SIGSTOP');
    t.strictSame([init('stop', { PATIENCE: 3 }), init('status')], [0, 3]);
    // The init script returns when the process has lost its command line, which happens a moment
    // before the process is gone.
    t.ok(await until(() => !isRunning(second)), 'one that hangs is killed');

    const bystander = spawn('sleep', ['600']);
    t.teardown(() => bystander.kill());
    box.write('pid', String(bystander.pid));
    t.strictSame(
      [init('status'), init('stop'), isRunning(bystander.pid)],
      [1, 0, true],
      'a reused id is left alone',
    );
    box.write('config.json', '{');
    t.strictSame([init('start'), existsSync(box.path('pid'))], [1, false]);
  },
  { only },
);

test(
  'what is installed runs from any prefix, and systemd accepts its units',
  async (t, box) => {
    t.equal(run(['cmake', '--install', build, '--prefix', box.path('a b')]).status, 0);
    box.host = { command: [box.path('a b/bin/thunderlet')] };
    const client = await (await box.start({ plugins: [{ classname: 'Provisioning' }] })).connect();
    t.match(await client.call('Provisioning.id'), /^\w{32}$/, 'it finds its addons');
    const init = box.path('a b/share/thunderlet/init');
    t.match(await box.run(['check', '-c', `${init}/config.json`]), { status: 0 });
    const service = readFileSync(`${init}/thunderlet.service`, 'utf8').replace(
      /(?<=ExecStart=).*/,
      `"${box.host.command[0]}"`,
    );
    const units = [
      box.write('thunderlet.service', service),
      box.write('thunderlet.socket', readFileSync(`${init}/thunderlet.socket`)),
    ];
    t.match(run(['systemd-analyze', 'verify', ...units]), {
      status: 0,
      stderr: /^(?!.*thunderlet\.s)/s,
    });
  },
  { only, skip: withoutProgram('systemd-analyze') },
);

test(
  'the server tells systemd when it is ready, alive and stopping',
  async (t, box) => {
    const listener = spawn('socat', ['-u', `UNIX-RECV:${box.path('notify')}`, '-']);
    t.teardown(() => listener.kill());
    let notifications = '';
    listener.stdout.on('data', (bytes) => {
      notifications += bytes;
    });
    await until(() => existsSync(box.path('notify')));
    const env = { NOTIFY_SOCKET: box.path('notify'), WATCHDOG_USEC: 100_000 };
    box.write('config.json', '{');
    await box.run(['-c', box.path('config.json')], { env });
    const server = await box.start({}, { env });
    await until(() => /READY=1(WATCHDOG=1){3}/.test(notifications));
    t.match(
      await (await server.connect()).callForError('environment@NOTIFY_SOCKET'),
      { code: codes.ERROR_UNKNOWN_KEY },
      'no child inherits it',
    );
    await server.stop();
    await until(() => notifications.includes('STOPPING'));
    t.equal(
      notifications.replaceAll('WATCHDOG=1', ''),
      'READY=1STOPPING=1',
      'the one that failed was never ready',
    );
  },
  { skip: withoutProgram('socat') },
);

test(
  'the server takes its sockets from systemd',
  async (t, box) => {
    const [port, path] = [await freePort(), box.path('given.sock')];
    const server = box.launch(['-c', box.configure()], {
      wrapper: ['systemd-socket-activate', '-l', `127.0.0.1:${port}`, '-l', path],
    });
    await server.logged(/given.sock/);
    t.ok(
      await (await connectWebSocket(`ws://127.0.0.1:${port}/jsonrpc`)).call('Dictionary.versions'),
    );
    t.match(await (await connectSocket(path)).call('links'), [
      {},
      { remote: `process ${process.pid}` },
    ]);
    t.equal(await server.stop(), 0);
    t.strictSame(
      [existsSync(path), existsSync(box.path('volatile/thunderlet.sock'))],
      [true, false],
    );
  },
  { skip: withoutProgram('systemd-socket-activate') },
);

test(
  'the executable acts as WPEFramework or PluginActivator when run by those names',
  async (t, box) => {
    mkdirSync(box.path('bin'));
    for (const name of ['WPEFramework', 'PluginActivator']) {
      symlinkSync(quickJs.command[0], box.path(`bin/${name}`));
    }
    const plugins = [
      dictionary({}, { startmode: 'Deactivated' }),
      sample({ activation: 'throws' }),
    ];
    const config = readFileSync(
      box.configure({ plugins, socket: box.path('own.sock'), persistentpath: box.folder }),
    );
    box.write('etc/WPEFramework/config.json', config);
    // The script gets a private /etc and a private network, so that it can find no other server.
    const script = `export PATH=${box.path('bin')}:$PATH; mount --bind ${box.path('etc')} /etc; ip link set lo up
    PluginActivator Dictionary; echo "absent $?"
    WPEFramework & trap 'kill $!' EXIT
    until test -S ${box.path('own.sock')}; do sleep 0.05; done
    cat /proc/$!/comm
    PluginActivator Dictionary && WPEFramework status Dictionary
    PluginActivator -vx Dictionary && WPEFramework status Dictionary
    PluginActivator --retries=2 -d1 -v Sample 2>&1; echo "failed $?"
    PluginActivator 2>/dev/null; echo "usage $?"`;
    const shell = spawn('unshare', ['-rmn', 'sh', '-c', script]);
    const [printed] = await Promise.all([shell.stdout.toArray(), once(shell, 'close')]);
    t.match(
      printed.join(''),
      /^absent 0\nWPEFramework\nDictionary +Activated\nDictionary +Deactivated\n(.*OPENING_FAILED.*\n){2}failed 1\nusage 1\n$/,
    );
  },
  { only, skip: withoutMounts() },
);

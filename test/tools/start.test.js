// Runs scripts/start.js in a copy of the checkout, and pastes what it prints into a fresh shell.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import tap from 'tap';
import { needsRunc } from '../support/containers.js';
import { Box, build, isRunning, quickJs, root, until, withoutMounts } from '../support/server.js';

const callsigns = 'Dictionary PackageManager FirmwareControl Provisioning Containers AVS'.split(
  ' ',
);
const systemPath = '/usr/bin:/bin';
const isRoot = process.getuid() === 0;
const ordinaryUser = isRoot ? { uid: 65534, gid: 65534 } : {};

function readOr(read, fallback) {
  try {
    return read();
  } catch {
    return fallback;
  }
}

function descendantsOf(pid) {
  const parentOf = (id) =>
    readOr(() => Number(/^PPid:\s+(\d+)/m.exec(readFileSync(`/proc/${id}/status`, 'utf8'))[1]));
  const children = readdirSync('/proc')
    .map(Number)
    .filter((id) => id && parentOf(id) === pid);
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

/** The addresses on which these processes listen for TCP, in the kernel's hexadecimal. */
function listeningAddresses(pids) {
  const open = pids.flatMap((pid) =>
    readOr(() => readdirSync(`/proc/${pid}/fd`), []).map((descriptor) =>
      readOr(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)),
    ),
  );
  const rows = ['tcp', 'tcp6']
    .flatMap((table) => readOr(() => readFileSync(`/proc/net/${table}`, 'utf8'), '').split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((row) => row[3] === '0A' && open.includes(`socket:[${row[9]}]`));
  // The table changes while it is read, so a row can come twice.
  return [...new Set(rows.map((row) => row[1]))].map((address) => address.split(':')[0]);
}

async function listen(t, onConnection) {
  const server = createServer(onConnection).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close());
  return server;
}

/** One run of the script. It has its own process group, as it would in a terminal. */
class Run {
  output = '';
  hasEnded = false;

  constructor([program, ...parameters], { user, ...options }) {
    this.user = user;
    this.child = spawn(program, parameters, { ...options, ...user, detached: true });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        this.output += text;
      });
    }
    this.exited = once(this.child, 'close').then(([status, signal]) => {
      this.hasEnded = true;
      return status ?? signal;
    });
  }

  printed(pattern) {
    return until(() => {
      if (this.hasEnded && !pattern.test(this.output)) {
        throw new Error(`the script ended without printing ${pattern}:\n${this.output}`);
      }
      return pattern.exec(this.output);
    }, pattern);
  }

  /** The printed commands, by callsign. */
  get commands() {
    const found = this.output.matchAll(/^ {2}(thunderlet call (\w+).*)$/gm);
    return Object.fromEntries([...found].map(([, command, callsign]) => [callsign, command]));
  }

  /** Runs a line in a fresh shell in another folder, after the printed `export` line. */
  async paste(line) {
    const [setUp] = /^ {2}export .*$/m.exec(this.output);
    const options = { cwd: '/', env: { PATH: systemPath }, user: this.user };
    const shell = new Run(['sh', '-c', `${setUp}\n${line}`], options);
    return { status: await shell.exited, output: shell.output };
  }

  /** Runs a shell line repeatedly, until its output matches the pattern. */
  waitForOutput(line, pattern) {
    return until(async () => pattern.test((await this.paste(line)).output), `${line}: ${pattern}`);
  }

  pressCtrlC() {
    process.kill(-this.child.pid, 'SIGINT');
    return this.exited;
  }
}

/** A copy of what the script needs, at a path that a shell must quote. */
class Checkout {
  #runs = [];

  constructor(t) {
    const outer = mkdtempSync(join(tmpdir(), 'thunderlet-'));
    this.folder = join(outer, "Ann's box");
    for (const name of ['scripts', 'examples', 'package.json']) {
      cpSync(join(root, name), join(this.folder, name), { recursive: true });
    }
    symlinkSync(join(root, 'build'), join(this.folder, 'build'));
    symlinkSync(build, join(this.folder, 'bin'));
    chmodSync(outer, 0o755);
    chmodSync(this.folder, 0o777);
    t.teardown(async () => {
      await Promise.all(this.#runs.filter((run) => !run.hasEnded).map((run) => run.pressCtrlC()));
      rmSync(outer, { recursive: true, force: true });
    });
  }

  path(name) {
    return join(this.folder, '.state', name);
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
  }

  /** Changes config.json, and returns its new text. */
  edit(change) {
    const config = JSON.parse(this.read('config.json'));
    change(config, (name) => config.plugins.find(({ callsign }) => callsign === name));
    this.write('config.json', `// Edited.\n${JSON.stringify(config)}`);
    return this.read('config.json');
  }

  /** Writes `script` as a program called `name`, and returns a PATH on which it comes first. */
  pathWith(name, script) {
    const folder = join(this.folder, 'programs');
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    return `${folder}:${systemPath}`;
  }

  /** THUNDERLET_BUILD keeps the script from rebuilding what other tests are running. */
  launch({ command = [process.execPath, 'scripts/start.js'], parameters = [], env, user } = {}) {
    const run = new Run([...command, ...parameters], {
      cwd: this.folder,
      env: { PATH: process.env.PATH, THUNDERLET_BUILD: 'bin', THUNDERLET_PORT: '0', ...env },
      user,
    });
    this.#runs.push(run);
    return run;
  }

  async start(options) {
    const run = this.launch(options);
    await run.printed(/Ctrl-C ends everything/);
    return run;
  }
}

/** For each callsign, a check that its printed command has done its work. */
const effects = {
  async Dictionary(t, run) {
    t.match(await run.paste('thunderlet call Dictionary.1.get path=/ui key=lang'), {
      output: /^en\n$/,
    });
  },
  async PackageManager(t, run) {
    const [, version] = /version=(\S+)/.exec(run.commands.PackageManager);
    const { output } = await run.paste('thunderlet call PackageManager.1.getList');
    t.ok(JSON.parse(output).some((app) => app.id === 'hello' && app.version === version));
  },
  async FirmwareControl(t, run, checkout) {
    const slots = JSON.parse((await run.paste('thunderlet call FirmwareControl.1.slots')).output);
    const { path } = slots.find(({ state }) => state === 'trial');
    t.ok(readFileSync(path).equals(readFileSync(checkout.path('demo/images/sample.img'))));
  },
  async Provisioning(t, run, checkout) {
    await run.printed(/provisioningchange {"status":200}/);
    const { output } = await run.paste('thunderlet call Provisioning.1.credential');
    const enrolled = checkout.path('demo/back-office/devices/demo/DEMO-0001/playready/0');
    t.equal(JSON.parse(output).value, readFileSync(enrolled, 'base64'));
  },
  async Containers(t, run) {
    await run.waitForOutput('thunderlet call Containers.1.logs@hello', /this is process 1\./);
    t.match((await run.paste('thunderlet call Containers.1.containers')).output, '"hello"');
  },
  async AVS(t, run, checkout) {
    await run.printed(/"Listening".*"Thinking".*"Speaking".*"Idle"/s);
    const sound = readFileSync(checkout.path('demo/reply.wav')).subarray(44);
    t.equal(sound.length, 0.75 * 16000 * 2, 'all three notes came back');
    t.ok(sound.some((byte) => byte !== 0));
  },
};

async function tryCommands(t, run, checkout, names) {
  for (const callsign of names) {
    const { status, output } = await run.paste(run.commands[callsign]);
    t.equal(status, 0, `the command of ${callsign} succeeds`, { output });
    await effects[callsign](t, run, checkout);
  }
}

const withoutContainers = callsigns.filter((callsign) => callsign !== 'Containers');

tap.test('each printed command works, and again in reverse order after a restart', async (t) => {
  // A second server listens, so the command line cannot guess which one is meant.
  await new Box(t, quickJs).start();
  const checkout = new Checkout(t);
  const first = await checkout.start();
  t.strictSame(Object.keys(first.commands), callsigns);
  t.match(first.output, /stand-ins.*- FirmwareControl.*- Provisioning.*- AVS/s);
  t.notMatch(first.output, /^(warning|error):|no command/m);
  await tryCommands(t, first, checkout, withoutContainers);
  t.match(await first.paste(first.commands.PackageManager), {
    status: 1,
    output: 'already installed',
  });
  for (const callsign of ['Dictionary', 'FirmwareControl', 'Provisioning', 'AVS']) {
    t.equal((await first.paste(first.commands[callsign])).status, 0, `${callsign} runs twice`);
  }
  const config = checkout.read('config.json');
  t.equal(await first.pressCtrlC(), 0);

  const second = await checkout.start();
  await tryCommands(t, second, checkout, withoutContainers.toReversed());
  t.equal(checkout.read('config.json'), config);
});

tap.test('the sample app runs before it is installed, and after', needsRunc, async (t) => {
  const checkout = new Checkout(t);
  const first = await checkout.start();
  await tryCommands(t, first, checkout, ['Containers', 'PackageManager']);
  t.match(await first.paste(first.commands.Containers), { status: 1, output: 'running already' });
  t.match(await first.paste('thunderlet call Containers.1.start name=hello:1.0'), { status: 0 });
  await first.waitForOutput(
    'thunderlet call Containers.1.logs@hello:1.0',
    /Hello from a container/,
  );
  await first.pressCtrlC();
  await tryCommands(t, await checkout.start(), checkout, ['Containers']);
});

tap.test('the demo listens on loopback only, and uses no proxy', async (t) => {
  let proxied = 0;
  const proxy = await listen(t, (socket) => {
    proxied += 1;
    socket.destroy();
  });
  const checkout = new Checkout(t);
  const env = { https_proxy: `http://127.0.0.1:${proxy.address().port}` };
  const run = await checkout.start({ env });
  await tryCommands(t, run, checkout, ['Provisioning']);
  t.equal(proxied, 0);
  const pids = [run.child.pid, ...descendantsOf(run.child.pid)];
  await until(() => listeningAddresses(pids).length >= 3);
  t.strictSame(listeningAddresses(pids), Array(3).fill('0100007F'));
});

const readsBuild = ['-e', 'fs.readFileSync(process.argv[1])', join(build, 'thunderlet')];
const withoutOrdinaryUser =
  spawnSync(process.execPath, readsBuild, { ...ordinaryUser, cwd: '/' }).status !== 0 &&
  'another user cannot run this Node.js on this checkout';

tap.test(
  'without root the container command says so, and the rest works',
  { skip: withoutOrdinaryUser },
  async (t) => {
    const checkout = new Checkout(t);
    const run = await checkout.start({ user: ordinaryUser });
    t.match(await run.paste(run.commands.Containers), {
      status: 1,
      output: /needs root|neither runc nor crun is installed/,
    });
    await tryCommands(t, run, checkout, withoutContainers);
    t.equal(await run.pressCtrlC(), 0);
  },
);

// The Containers plugin always searches /usr/bin and /usr/sbin. So each of them is replaced by a
// folder of links to all its programs except runc and crun.
const hideRuntimes = `for name in sbin bin; do
    mkdir real-$name links-$name
    mount --rbind /usr/$name real-$name
    ln -s "$PWD"/real-$name/* links-$name
    rm -f links-$name/runc links-$name/crun
    mount --bind links-$name /usr/$name
  done
  exec "$@"`;

tap.test(
  'without a runtime the container command says so, and the rest works',
  { skip: withoutMounts() },
  async (t) => {
    const checkout = new Checkout(t);
    const hide = ['unshare', '-rm', 'sh', '-ec', hideRuntimes, 'sh'];
    const run = await checkout.start({
      command: [...hide, process.execPath, 'scripts/start.js'],
      env: { PATH: systemPath },
    });
    t.match(await run.paste(run.commands.Containers), {
      status: 1,
      output: 'neither runc nor crun is installed',
    });
    await tryCommands(t, run, checkout, withoutContainers);
  },
);

tap.test(
  'the set-up goes on when runc cannot be installed',
  {
    skip:
      (!isRoot && 'only root installs runc') ||
      (!existsSync('/etc/debian_version') && 'this is not Debian') ||
      withoutOrdinaryUser,
  },
  async (t) => {
    const checkout = new Checkout(t);
    checkout.pathWith('dpkg-query', 'exit 1');
    checkout.pathWith('apt-get', 'echo "apt-get $*"; exit 100');
    // With no other folder on the PATH, neither a runtime nor the real apt-get is found.
    const env = { PATH: join(checkout.folder, 'programs') };
    for (const program of ['/bin/sh', '/usr/bin/env']) {
      symlinkSync(program, join(env.PATH, basename(program)));
    }
    const script = "(await import('./scripts/set-up.js')).installContainerRuntime()";
    const command = [process.execPath, '--input-type=module', '-e', script];
    const asRoot = checkout.launch({ command, env });
    t.equal(await asRoot.exited, 0);
    t.match(asRoot.output, /apt-get .*--no-remove runc\nrunc could not be installed/);
    const asUser = checkout.launch({ command, env, user: ordinaryUser });
    t.equal(await asUser.exited, 0);
    t.equal(asUser.output, '');
  },
);

const endings = [
  ['Ctrl-C', 0, (run) => run.pressCtrlC()],
  ['SIGTERM to the script', 0, (run) => run.child.kill('SIGTERM')],
  ['SIGHUP to the script', 0, (run) => run.child.kill('SIGHUP')],
  ['the death of the server', 1, (run) => process.kill(descendantsOf(run.child.pid)[0], 'SIGKILL')],
];

for (const [name, status, end] of endings) {
  tap.test(`${name} ends everything`, async (t) => {
    const checkout = new Checkout(t);
    const run = await checkout.start();
    await t.test('a container runs', needsRunc, (t) =>
      tryCommands(t, run, checkout, ['Containers']),
    );
    const started = descendantsOf(run.child.pid);
    t.ok(started.length >= 2, 'the server and its worker run');
    end(run);
    t.equal(await run.exited, status);
    await t.resolves(until(() => !started.some(isRunning)));
    t.notMatch(run.output, /^\s+at |parrot:|could not/m);
  });
}

tap.test('Ctrl-C ends everything under npm too', async (t) => {
  const checkout = new Checkout(t);
  const env = { HOME: checkout.folder, npm_config_update_notifier: 'false' };
  const run = await checkout.start({ command: ['npm', 'start'], env });
  const started = descendantsOf(run.child.pid);
  await run.pressCtrlC();
  t.match(run.output, 'stopping on SIGINT');
  await t.resolves(until(() => !started.some(isRunning)));
});

tap.test('a state of version 0.1.0 is kept, and the output leads to the full demo', async (t) => {
  const checkout = new Checkout(t);
  const config = JSON.stringify({
    port: 0,
    binding: '127.0.0.1',
    persistentpath: 'persistent',
    volatilepath: 'volatile',
    plugins: [{ callsign: 'Dictionary', classname: 'Dictionary', startmode: 'Activated' }],
  });
  checkout.write('config.json', config);
  const old = await checkout.start();
  t.strictSame(Object.keys(old.commands), ['Dictionary']);
  t.notMatch(old.output, /stand-ins|back-office/);
  await tryCommands(t, old, checkout, ['Dictionary']);
  await old.paste('thunderlet call Dictionary.1.set path=/ key=mine value=kept type=PersistentKey');
  await old.pressCtrlC();
  t.equal(checkout.read('config.json'), config);
  t.strictSame(readdirSync(checkout.path('')).sort(), ['config.json', 'persistent', 'volatile']);

  const [, advice] = /For the full demo.*\n(.*)/.exec(old.output);
  t.match(await old.paste(advice), { status: 0 });
  const full = await checkout.start();
  t.strictSame(Object.keys(full.commands), callsigns);
  t.equal((await full.paste('thunderlet call Dictionary.1.get path=/ key=mine')).output, 'kept\n');
  t.equal(checkout.read('config.json.old'), config);
});

tap.test('edits survive, and a plugin that is pointed elsewhere gets no command', async (t) => {
  const checkout = new Checkout(t);
  await (await checkout.start()).pressCtrlC();
  checkout.write('demo/images/sample.img', 'an image of my own');
  const config = checkout.edit((_, plugin) => {
    plugin('Provisioning').configuration.operator = 'acme';
    plugin('Containers').startmode = 'Deactivated';
    plugin('AVS').configuration.listentime = 60;
  });
  const run = await checkout.start();
  t.match(run.output, /- Provisioning: its "operator" is not.*\n.*- Containers: it is not active/);
  t.notMatch(run.output, 'back-office');
  await tryCommands(t, run, checkout, ['FirmwareControl', 'AVS']);
  t.equal(checkout.read('config.json'), config);
  t.equal(checkout.read('demo/images/sample.img'), 'an image of my own');
  await run.pressCtrlC();

  checkout.write('config.json', config.replace('slot-b.img', 'my-slot.img'));
  t.match((await checkout.start()).output, /no command:\n {2}- FirmwareControl: its "slots"/);
});

tap.test('the voice server follows a reactivation of AVS', async (t) => {
  const checkout = new Checkout(t);
  const run = await checkout.start();
  await run.paste('thunderlet deactivate AVS && thunderlet activate AVS');
  await run.waitForOutput('thunderlet call AVS.1.connection', /"Connected"/);
  await tryCommands(t, run, checkout, ['AVS']);
});

tap.test('a port in use is a clear error, and leaves no state', async (t) => {
  const { port } = (await listen(t)).address();
  const checkout = new Checkout(t);
  const first = checkout.launch({ env: { THUNDERLET_PORT: String(port) } });
  t.equal(await first.exited, 1);
  t.match(first.output, new RegExp(`Port ${port} is in use.*THUNDERLET_PORT=\\d+ npm start`, 's'));
  const mistyped = checkout.launch({ env: { THUNDERLET_PORT: 'http' } });
  t.equal(await mistyped.exited, 1);
  t.match(mistyped.output, 'THUNDERLET_PORT must be a number');
  t.notOk(existsSync(checkout.path('')));

  await (await checkout.start()).pressCtrlC();
  checkout.edit((config) => Object.assign(config, { port }));
  const later = checkout.launch();
  t.equal(await later.exited, 1);
  t.match(later.output, `port ${port}: Address already in use`);
  t.match(later.output, `change "port" in ${checkout.path('config.json')}`);
});

tap.test("a second start fails, and leaves the first one's container", needsRunc, async (t) => {
  const checkout = new Checkout(t);
  const first = await checkout.start();
  await tryCommands(t, first, checkout, ['Containers']);
  t.equal(await checkout.launch().exited, 1);
  await effects.Containers(t, first);
});

tap.test('a first start that fails or is interrupted is finished by the next', async (t) => {
  const checkout = new Checkout(t);
  const failed = checkout.launch({ env: { PATH: checkout.pathWith('openssl', 'exit 1') } });
  t.equal(await failed.exited, 1);
  t.match(failed.output, 'This failed: openssl');
  const PATH = checkout.pathWith('openssl', 'echo working; exec sleep 600');
  const interrupted = checkout.launch({ env: { PATH } });
  await interrupted.printed(/working/);
  await interrupted.pressCtrlC();

  await tryCommands(t, await checkout.start(), checkout, ['Provisioning']);
  t.strictSame(readdirSync(checkout.path('')).sort(), [
    'config.json',
    'demo',
    'persistent',
    'volatile',
  ]);
});

tap.test('arguments go to the server, and the state may lie elsewhere', async (t) => {
  const checkout = new Checkout(t);
  const env = { THUNDERLET_STATE: 'other' };
  const version = checkout.launch({ parameters: ['--version'], env });
  t.equal(await version.exited, 0);
  t.match(version.output, /^thunderlet \d/);
  t.ok(existsSync(join(checkout.folder, 'other/config.json')));
  t.equal(await checkout.launch({ parameters: ['--unknown'], env }).exited, 2);

  const box = new Box(t, quickJs);
  const own = checkout.launch({ parameters: ['-c', box.configure()] });
  await own.printed(/info: ready/);
  t.match(own.output, `listening on ${box.path('volatile/thunderlet.sock')}`);
  t.equal(await own.pressCtrlC(), 0);
  t.notOk(existsSync(checkout.path('')));
});

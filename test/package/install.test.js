// Installs the npm package into empty folders, in each supported way.

import { execFile, execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import tap from 'tap';
import { startRegistry } from '../support/registry.js';
import { root } from '../support/server.js';

const outer = fs.mkdtempSync(join(tmpdir(), 'thunderlet-install-'));
const env = {
  PATH: process.env.PATH,
  HOME: outer,
  XDG_STATE_HOME: join(outer, 'state'),
  npm_config_registry: await startRegistry(),
  npm_config_update_notifier: 'false',
  npm_config_audit: 'false',
};
// This build leaves most plugins out. Their addons would take minutes, and every build compiles
// them by the same rules.
const quickBuild = {
  CMAKE_BUILD_TYPE: 'None',
  THUNDERLET_WITHOUT: 'AudioInput;AVS;Containers;FirmwareControl;PackageManager;Provisioning',
};
const skip =
  spawnSync('unshare', ['-rmnpf', 'true']).status !== 0 &&
  'this machine allows no namespaces, in which the default port and socket would be free';
tap.teardown(() => fs.rmSync(outer, { recursive: true, force: true }));

function run([program, ...parameters], cwd, more) {
  return promisify(execFile)(program, parameters, { cwd, env: { ...env, ...more } });
}

async function install(name, parameters, more) {
  const folder = join(outer, name);
  fs.mkdirSync(folder);
  fs.writeFileSync(join(folder, 'package.json'), '{}');
  await run(['npm', 'install', ...parameters], folder, more);
  return folder;
}

/** Starts `npx thunderlet` in a private network with a private /tmp, and then runs `commands`. */
async function serve(folder, commands, more) {
  const script = `ip link set lo up; mkdir -p "$0/root/tmp" "$0/root$0"
    mount --bind "$0" "$0/root$0"; mount --rbind "$0/root/tmp" /tmp; cd "$1"
    : > log; npx thunderlet 2> log &
    until grep -q 'info: ready' log; do kill -0 $! || { cat log >&2; exit 1; }; sleep 0.1; done
    curl -s 127.0.0.1:9998/jsonrpc -d '{"id":1,"method":"Dictionary.1.set","params":{"path":"/","key":"k","value":"v"}}'
    npx thunderlet call Dictionary.1.get path=/ key=k --json
    ${commands}`;
  const command = ['unshare', '-rmnp', '--kill-child', 'sh', '-ec', script, outer, folder];
  return (await run(command, folder, more)).stdout;
}

const served = '{"jsonrpc":"2.0","id":1,"result":null}"v"\n';

function pathWithOnly(names) {
  const folder = join(outer, 'bin');
  fs.mkdirSync(folder);
  for (const name of names) {
    const path = execFileSync('sh', ['-c', 'command -v "$0"', name], { encoding: 'utf8' });
    fs.symlinkSync(path.trim(), join(folder, name));
  }
  return folder;
}

tap.test('a tarball needs no compiler and no install script', { skip }, async (t) => {
  const packed = await run(['npm', 'pack', '--ignore-scripts', '--pack-destination', outer], root);
  const bare = {
    PATH: pathWithOnly('node npm npx sh unshare ip mount mkdir grep cat sleep curl'.split(' ')),
  };
  const tarball = join(outer, packed.stdout.trim());
  const folder = await install('tarball', ['--ignore-scripts', tarball], bare);
  t.equal(await serve(folder, '', bare), served);

  const installed = join(folder, 'node_modules/thunderlet');
  const prebuilt = join(installed, `prebuilds/linux-${process.arch}`);
  t.strictSame(
    [...fs.readdirSync(join(prebuilt, 'Release')), 'thunderlet.node'].sort(),
    fs.readdirSync(join(root, 'build/Release')),
  );
  t.doesNotThrow(() => fs.accessSync(join(prebuilt, 'Release/thunderlet-shim'), fs.constants.X_OK));
  t.match((await run([join(prebuilt, 'thunderlet'), '--version'], folder)).stdout, 'QuickJS');

  await t.test('and builds from source where its prebuild does not load', async (t) => {
    fs.writeFileSync(join(prebuilt, 'thunderlet.node'), 'for another system');
    await t.rejects(run(['npx', 'thunderlet'], folder, bare), {
      stderr: /no prebuilt addon loads.*could not be built/s,
    });
    t.match(await serve(folder, 'cat log', quickBuild), /"v"\n.*building from source/s);
    t.equal((await run(['npx', 'thunderlet', '--version'], folder)).stderr, '', 'only once');
  });
});

/**
 * Copies the working tree into a new git repository. The mock registry repacks each package, so the
 * lock file's checksums would not match, and are removed.
 */
async function makeRepository() {
  const folder = join(outer, 'repository');
  const unwanted = fs.readFileSync(join(root, '.gitignore'), 'utf8').split('\n').concat('/.git/');
  for (const name of fs.readdirSync(root).filter((name) => !unwanted.includes(`/${name}/`))) {
    fs.cpSync(join(root, name), join(folder, name), { recursive: true });
  }
  const lock = join(folder, 'package-lock.json');
  const content = JSON.parse(fs.readFileSync(lock), (key, value) =>
    key === 'integrity' ? undefined : value,
  );
  fs.writeFileSync(lock, JSON.stringify(content));
  const identity = '-c user.name=test -c user.email=test@example.invalid';
  await run(['sh', '-ec', `git init -q; git add .; git ${identity} commit -qm test`], folder);
  return folder;
}

tap.test('a git URL builds on install, here with plugins left out', { skip }, async (t) => {
  const folder = await install('git', [`git+file://${await makeRepository()}`], quickBuild);
  t.equal(await serve(folder, ''), served);
  fs.writeFileSync(join(folder, 'config.json'), '{"plugins": [{"classname": "AVS"}]}');
  const checked = await run(['npx', 'thunderlet', 'check', '-c', 'config.json'], folder).catch(
    (failure) => failure,
  );
  t.match(checked.stdout + checked.stderr, /AVS.*this build has no/);
});

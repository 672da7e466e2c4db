// Installs what is missing. It imports nothing from npm, since it runs on a fresh clone.

import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, fail, output, root, run } from './shell.js';

export const debianPackages = {
  build: [
    'g++',
    'cmake',
    'ninja-build',
    'xz-utils',
    'libuv1-dev',
    'libhttp-parser-dev',
    'libmd-dev',
    'libcurl4-openssl-dev',
    'libssl-dev',
    'libarchive-dev',
    'libsqlite3-dev',
    'pkg-config',
    'libnghttp2-dev',
    'libmpg123-dev',
    'libspeexdsp-dev',
    'portaudio19-dev',
    'libpocketsphinx-dev',
    'libsphinxbase-dev',
  ],
  demo: ['openssl'],
  test: [
    'curl',
    'git',
    'strace',
    'util-linux',
    'mount',
    'iproute2',
    'openssl',
    'libubootenv-tool',
    'swupdate',
    'cpio',
    'e2fsprogs',
    'zip',
    'zstd',
    'sqlite3',
    'runc',
    'busybox-static',
    'pocketsphinx-en-us',
    'espeak-ng',
    'lame',
    'sox',
    'chromium',
    'socat',
    'systemd',
  ],
  check: ['clang-format'],
  sanitizers: ['clang', 'libclang-rt-dev'],
};

/** @param {string[]} names */
function missingOf(names) {
  if (!existsSync('/etc/debian_version')) {
    console.log(
      `This is not Debian, so make sure of these packages' equivalents: ${names.join(' ')}`,
    );
    return [];
  }
  return names.filter((name) => !output('dpkg-query', ['-s', name]).includes('ok installed'));
}

const install = ['install', '-y', '--no-install-recommends'];
const apt = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', '-q'];

/**
 * Ends this script, with the command to run, unless they are all there.
 * @param {string[]} names
 */
export function demandDebianPackages(names) {
  const missing = missingOf(names);
  if (missing.length > 0) {
    fail(
      'Some system packages are missing. Install them, and run this again:\n\n' +
        `  sudo apt-get update && sudo apt-get ${[...install, ...missing].join(' ')}\n`,
    );
  }
}

/** @param {string[]} names */
export function installDebianPackages(names) {
  const missing = missingOf(names);
  if (missing.length === 0) {
    return;
  }
  const isRoot = process.getuid?.() === 0;
  if (!isRoot && !attempt('sudo', ['-n', 'true'], { stdio: 'ignore' })) {
    demandDebianPackages(missing);
  }
  const program = isRoot ? 'env' : 'sudo';
  // One unreachable repository fails the update, but need not fail the install.
  attempt(program, [...apt, 'update']);
  run(program, [...apt, ...install, ...missing]);
}

/**
 * Installs runc for root, who alone can use it, unless the machine has a container runtime. The
 * runtime is optional, so a failure is only reported.
 */
export function installContainerRuntime() {
  const hasRuntime = output('sh', ['-c', 'command -v runc || command -v crun']) !== '';
  if (process.getuid?.() !== 0 || hasRuntime || missingOf(['runc']).length === 0) {
    return;
  }
  attempt('env', [...apt, 'update']);
  // Debian's runc conflicts with Docker's own packages, which apt would otherwise remove.
  if (!attempt('env', [...apt, ...install, '--no-remove', 'runc'])) {
    console.log('runc could not be installed. Everything but containers works without it.');
  }
}

const npmStamp = join(root, 'node_modules/.thunderlet-lock');

function digestOfLock() {
  return createHash('sha256')
    .update(readFileSync(join(root, 'package-lock.json')))
    .digest('hex');
}

/** Records that node_modules is as the lock file says. */
export function noteNpmPackages() {
  writeFileSync(npmStamp, digestOfLock());
}

export function installNpmPackages() {
  if (!existsSync(npmStamp) || readFileSync(npmStamp, 'utf8') !== digestOfLock()) {
    run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
    noteNpmPackages();
  }
}

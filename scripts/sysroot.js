// Unpacks another architecture's Debian packages into a folder. Private lists and state leave the
// system's apt set-up as it is.

import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { debianPackages } from './set-up.js';
import { attempt, output, root, run } from './shell.js';

/** @type {Record<string, { triplet: string, qemu: string, elfClass: number, machine: number }>} */
export const targets = {
  armhf: { triplet: 'arm-linux-gnueabihf', qemu: 'qemu-arm-static', elfClass: 1, machine: 40 },
  arm64: { triplet: 'aarch64-linux-gnu', qemu: 'qemu-aarch64-static', elfClass: 2, machine: 183 },
};

/** @param {string} architecture */
export function sysrootFor(architecture) {
  const folder = join(root, `build/sysroot-${architecture}`);
  const stamp = join(folder, 'packages.txt');
  const libraries = debianPackages.build.filter((name) => name.endsWith('-dev'));
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === String(libraries)) {
    return folder;
  }
  const scratch = join(folder, 'apt');
  rmSync(folder, { recursive: true, force: true });
  for (const name of ['lists/partial', 'archives/partial']) {
    mkdirSync(join(scratch, name), { recursive: true });
  }
  writeFileSync(join(scratch, 'status'), '');
  const settings = [
    `APT::Architecture=${architecture}`,
    `APT::Architectures=${architecture}`,
    'APT::Sandbox::User=root',
    `Dir::State::lists=${scratch}/lists`,
    `Dir::State::status=${scratch}/status`,
    `Dir::Cache=${scratch}`,
    'Debug::NoLocking=1',
  ].flatMap((setting) => ['-o', setting]);
  // One unreachable repository fails the update, but need not fail the download.
  attempt('apt-get', ['-qq', ...settings, 'update']);
  run('apt-get', [
    '-qq',
    ...settings,
    'install',
    '--download-only',
    '--no-install-recommends',
    ...libraries,
  ]);
  for (const name of readdirSync(join(scratch, 'archives')).filter((name) =>
    name.endsWith('.deb'),
  )) {
    run('dpkg-deb', ['-x', join(scratch, 'archives', name), folder]);
  }
  rmSync(scratch, { recursive: true });
  // An absolute link would lead to this machine's own library.
  for (const link of output('find', [folder, '-lname', '/*']).split('\n').filter(Boolean)) {
    const target = relative(dirname(link), join(folder, readlinkSync(link)));
    rmSync(link);
    symlinkSync(target, link);
  }
  writeFileSync(stamp, String(libraries));
  return folder;
}

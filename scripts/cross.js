// Builds build/thunderlet-<version>-<architecture>.tar.gz.
//
//   npm run cross -- [armhf] [arm64]

import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { quickJsSource } from './quickjs-source.js';
import { installDebianPackages, installNpmPackages } from './set-up.js';
import { fail, root, run } from './shell.js';
import { sysrootFor, targets } from './sysroot.js';

const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const chosen = process.argv.slice(2);

for (const architecture of chosen.length > 0 ? chosen : Object.keys(targets)) {
  const { triplet } = targets[architecture] ?? fail(`${architecture} is neither armhf nor arm64.`);
  installDebianPackages([
    'g++',
    'cmake',
    'ninja-build',
    'pkg-config',
    'xz-utils',
    `g++-${triplet}`,
  ]);
  installNpmPackages();
  const sysroot = sysrootFor(architecture);
  const folder = join(root, 'build', architecture);
  const name = `thunderlet-${version}-${architecture}`;
  const stage = join(folder, name);
  run('cmake', [
    ...[
      '-G',
      'Ninja',
      '-B',
      folder,
      '--log-level=WARNING',
      '--toolchain',
      join(root, 'packaging/debian-cross.cmake'),
    ],
    ...[`-DTRIPLET=${triplet}`, `-DCMAKE_SYSROOT=${sysroot}`, '-DCMAKE_INSTALL_PREFIX=/usr'],
    ...[`-DQUICKJS_SOURCE_DIR=${quickJsSource()}`, '-DTHUNDERLET_TOOLS=OFF'],
    `-DTHUNDERLET_WITHOUT=${process.env.THUNDERLET_WITHOUT ?? ''}`,
  ]);
  run('cmake', ['--build', folder]);
  rmSync(stage, { recursive: true, force: true });
  run('cmake', ['--install', folder, '--strip', '--prefix', stage], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  // These are linked in, and CMake does not know where a system keeps their licences.
  const licences = join(stage, 'share/thunderlet/licences');
  for (const library of ['libuv1', 'libhttp-parser-dev', 'libmd0', 'libgcc-s1']) {
    cpSync(join(sysroot, 'usr/share/doc', library, 'copyright'), join(licences, library), {
      dereference: true,
    });
  }
  run('tar', [
    'czf',
    join(root, `build/${name}.tar.gz`),
    '--owner=0',
    '--group=0',
    '-C',
    folder,
    name,
  ]);
  console.log(`Made build/${name}.tar.gz`);
}

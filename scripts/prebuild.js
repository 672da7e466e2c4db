// Makes the npm package's binaries, in prebuilds/. prebuildify builds the core addon against the
// headers of Node.js; the QuickJS host and the other addons are the same files as on a box.
//
//   npm run addon:prebuild -- [x64] [arm64] [arm]

import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compile } from './compile.js';
import { prebuildFolder, stockPrebuilds } from './prebuilds.js';
import { fail, root, run, tool } from './shell.js';
import { sysrootFor, targets } from './sysroot.js';

/** @type {Record<string, string>} */
const debianNames = { arm: 'armhf', arm64: 'arm64' };

/** @param {string} processor */
function toolchainFor(processor) {
  if (processor === process.arch) {
    return { built: 'build/Release', strip: 'strip', env: {} };
  }
  const architecture = debianNames[processor] ?? fail(`${processor} cannot be built here.`);
  run(process.execPath, ['scripts/cross.js', architecture]);
  const triplet = targets[architecture]?.triplet;
  const sysroot = `--sysroot=${sysrootFor(architecture)}`;
  return {
    built: `build/${architecture}/Release`,
    strip: `${triplet}-strip`,
    env: { CC: `${triplet}-gcc ${sysroot}`, CXX: `${triplet}-g++ ${sysroot}` },
  };
}

compile(['make', 'python3']);

// node-gyp empties build/, so it works in a folder of its own.
const stage = mkdtempSync(join(tmpdir(), 'thunderlet-prebuild-'));
process.on('exit', () => rmSync(stage, { recursive: true, force: true }));
for (const name of ['binding.gyp', 'package.json', 'bindings', 'native']) {
  cpSync(join(root, name), join(stage, name), { recursive: true });
}
symlinkSync(join(root, 'node_modules'), join(stage, 'node_modules'));

const chosen = process.argv.slice(2);
for (const processor of chosen.length > 0 ? chosen : ['x64', 'arm64', 'arm']) {
  const { built, strip, env } = toolchainFor(processor);
  rmSync(prebuildFolder(processor), { recursive: true, force: true });
  run(
    tool('prebuildify'),
    [
      ...['--napi', '--strip', '--target', process.versions.node, '--out', root],
      ...['--arch', processor, '--node-gyp', tool('node-gyp')],
    ],
    { cwd: stage, env: { JOBS: 'max', ...process.env, ...env, PREBUILD_STRIP_BIN: strip } },
  );
  stockPrebuilds(processor, join(root, built), strip);
}

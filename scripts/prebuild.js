// Makes prebuilds/linux-<arch>/thunderlet.node. Arguments go to prebuildify.

import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { debianPackages, installDebianPackages, installNpmPackages } from './set-up.js';
import { root, run, tool } from './shell.js';

installDebianPackages([...debianPackages.build, 'make', 'python3']);
installNpmPackages();

// node-gyp empties build/, so it works in a folder of its own.
const stage = mkdtempSync(join(tmpdir(), 'thunderlet-prebuild-'));
process.on('exit', () => rmSync(stage, { recursive: true, force: true }));
for (const name of ['binding.gyp', 'package.json', 'bindings', 'native']) {
  cpSync(join(root, name), join(stage, name), { recursive: true });
}
symlinkSync(join(root, 'node_modules'), join(stage, 'node_modules'));
const options = ['--napi', '--strip', '--target', process.versions.node, '--out', root];
run(tool('prebuildify'), [...options, '--node-gyp', tool('node-gyp'), ...process.argv.slice(2)], {
  cwd: stage,
  env: { JOBS: 'max', ...process.env },
});

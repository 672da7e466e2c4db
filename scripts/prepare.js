// Makes what the npm package holds. npm runs it before `npm pack`, and to install from a git URL.

import { join } from 'node:path';
import { compile, configuredHosts } from './compile.js';
import { removeStalePrebuilds, stockPrebuilds } from './prebuilds.js';
import { noteNpmPackages } from './set-up.js';
import { root } from './shell.js';

if (['install', 'ci'].includes(process.env.npm_command ?? '')) {
  noteNpmPackages();
}
compile([], configuredHosts() ?? 'Node.js');
removeStalePrebuilds();
stockPrebuilds(process.arch, join(root, 'build/Release'));

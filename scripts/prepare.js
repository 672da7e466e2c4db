// Makes what the npm package holds. npm runs it before `npm pack`, and to install from a git URL.

import { compile, configuredHosts } from './compile.js';
import { stockOwnPrebuilds } from './prebuilds.js';
import { noteNpmPackages } from './set-up.js';

if (['install', 'ci'].includes(process.env.npm_command ?? '')) {
  noteNpmPackages();
}
compile([], configuredHosts() ?? 'Node.js');
stockOwnPrebuilds();

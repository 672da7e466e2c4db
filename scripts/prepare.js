// Makes what the npm package holds. npm runs it before `npm pack`, and to install from a git URL.

import { compile, configuredHosts } from './compile.js';
import { stockOwnPrebuilds } from './prebuilds.js';
import { noteNpmPackages } from './set-up.js';

if (['install', 'ci'].includes(process.env.npm_command ?? '')) {
  noteNpmPackages();
}
// A tarball ships the QuickJS host. An install does not wait for it, or for its source.
const isPacking = ['pack', 'publish'].includes(process.env.npm_command ?? '');
compile([], isPacking ? 'both' : (configuredHosts() ?? 'Node.js'));
stockOwnPrebuilds();

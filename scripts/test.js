// Builds, and runs tap. Arguments go to tap: npm test -- test/dictionary

import { join } from 'node:path';
import { compile } from './compile.js';
import { removeStalePrebuilds, stockPrebuilds } from './prebuilds.js';
import { debianPackages } from './set-up.js';
import { root } from './shell.js';
import { runTap } from './tap.js';

compile(debianPackages.test);
// For the tests that pack the npm package.
removeStalePrebuilds();
stockPrebuilds(process.arch, join(root, 'build/Release'));
process.exit(runTap(process.argv.slice(2)) ? 0 : 1);

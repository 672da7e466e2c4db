// Builds, and runs tap. Arguments go to tap: npm test -- test/dictionary

import { join } from 'node:path';
import { compile } from './compile.js';
import { removeStalePrebuilds, stockPrebuilds } from './prebuilds.js';
import { debianPackages } from './set-up.js';
import { root, run, tool } from './shell.js';

compile(debianPackages.test);
// For the tests that pack the npm package.
removeStalePrebuilds();
stockPrebuilds(process.arch, join(root, 'build/Release'));
run(tool('tap'), process.argv.slice(2));

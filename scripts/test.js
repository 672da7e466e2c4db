// Builds, and runs tap. Arguments go to tap: npm test -- test/dictionary

import { compile } from './compile.js';
import { stockOwnPrebuilds } from './prebuilds.js';
import { debianPackages } from './set-up.js';
import { runTap } from './tap.js';

compile(debianPackages.test);
// For the tests that pack the npm package.
stockOwnPrebuilds();
process.exit(runTap(process.argv.slice(2)) ? 0 : 1);

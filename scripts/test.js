// Builds, and runs tap. Arguments go to tap: npm test -- test/dictionary

import { compile } from './compile.js';
import { debianPackages } from './set-up.js';
import { run, tool } from './shell.js';

compile(debianPackages.test);
run(tool('tap'), process.argv.slice(2));

// Lint, format and type checks. With --write, it mends what the formatters can.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { debianPackages, installDebianPackages, installNpmPackages } from './set-up.js';
import { attempt, fail, root, tool } from './shell.js';

installDebianPackages(debianPackages.check);
installNpmPackages();

const write = process.argv.includes('--write');
const nativeSources = ['native', 'bindings', 'bench', 'examples', 'test'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(c|cc|h)$/.test(name))
    .map((name) => join(folder, name)),
);
const results = [
  attempt(tool('biome'), ['check', '--error-on-warnings', ...(write ? ['--write'] : [])]),
  attempt('clang-format', [...(write ? ['-i'] : ['--dry-run', '--Werror']), ...nativeSources]),
  attempt(tool('tsc'), ['-p', '.']),
  attempt(tool('tsc'), ['-p', 'scripts']),
];
if (results.includes(false)) {
  fail('The checks failed. "npm run format" mends the formatting.');
}

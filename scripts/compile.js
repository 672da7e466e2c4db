import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { quickJsSource } from './quickjs-source.js';
import { debianPackages, installDebianPackages, installNpmPackages } from './set-up.js';
import { root, run, tool } from './shell.js';

/**
 * Sets up and builds both hosts. Only what has changed is rebuilt.
 * @param {string[]} [morePackages] Debian packages that the caller needs too.
 */
export function compile(morePackages = []) {
  installDebianPackages([...debianPackages.build, ...morePackages]);
  installNpmPackages();
  const source = quickJsSource();
  const quiet = ['--log-level', 'warn'];
  if (!existsSync(join(root, 'build/build.ninja'))) {
    run(tool('cmake-js'), [
      'configure',
      ...quiet,
      '-G',
      'Ninja',
      `--CDQUICKJS_SOURCE_DIR=${source}`,
    ]);
  }
  run(tool('cmake-js'), ['build', ...quiet, '--parallel', String(availableParallelism())]);
  run(tool('tsc'), ['-p', 'scripts/tsconfig.types.json']);
}

import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { quickJsSource } from './quickjs-source.js';
import { debianPackages, installDebianPackages, installNpmPackages } from './set-up.js';
import { root, run, tool } from './shell.js';

/** Which hosts build/ is set up for. */
export function configuredHosts() {
  if (!existsSync(join(root, 'build/build.ninja'))) {
    return undefined;
  }
  const cache = readFileSync(join(root, 'build/CMakeCache.txt'), 'utf8');
  return cache.includes('THUNDERLET_QUICKJS:BOOL=OFF') ? 'Node.js' : 'both';
}

/**
 * Sets up and builds. Only what has changed is rebuilt.
 * @param {string[]} [morePackages] Debian packages that the caller needs too.
 * @param {'both' | 'Node.js'} [hosts]
 */
export function compile(morePackages = [], hosts = 'both') {
  installDebianPackages([...debianPackages.build, ...morePackages]);
  installNpmPackages();
  const settings =
    hosts === 'both'
      ? ['--CDTHUNDERLET_QUICKJS=ON', `--CDQUICKJS_SOURCE_DIR=${quickJsSource()}`]
      : ['--CDTHUNDERLET_QUICKJS=OFF'];
  const quiet = ['--log-level', 'warn'];
  if (configuredHosts() !== hosts) {
    run(tool('cmake-js'), ['configure', ...quiet, '-G', 'Ninja', ...settings]);
  }
  run(tool('cmake-js'), ['build', ...quiet, '--parallel', String(availableParallelism())]);
  run(tool('tsc'), ['-p', 'scripts/tsconfig.types.json']);
}

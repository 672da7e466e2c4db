import { join } from 'node:path';
import { quickJsSource } from './quickjs-source.js';
import { debianPackages, installDebianPackages, installNpmPackages } from './set-up.js';
import { root, run } from './shell.js';

/**
 * Builds with Clang's ASan and UBSan, and gives the folder.
 * @param {'sanitized' | 'fuzz'} kind
 */
export function buildSanitized(kind) {
  installDebianPackages([...debianPackages.build, ...debianPackages.sanitizers]);
  installNpmPackages();
  const folder = join(root, 'build', kind);
  run('cmake', [
    ...['-G', 'Ninja', '-B', folder, '--log-level=WARNING'],
    ...['-DCMAKE_C_COMPILER=clang', '-DCMAKE_CXX_COMPILER=clang++'],
    ...[`-DQUICKJS_SOURCE_DIR=${quickJsSource()}`, '-DTHUNDERLET_SANITIZE=ON'],
    `-DTHUNDERLET_FUZZ=${kind === 'fuzz' ? 'ON' : 'OFF'}`,
  ]);
  run('cmake', ['--build', folder, '--target', kind === 'fuzz' ? 'fuzzers' : 'all']);
  return folder;
}

// Makes examples/hello-app into an OCI bundle for Containers, and an archive for PackageManager.

import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { output, root, run } from '../shell.js';
import { appId } from './config.js';

/**
 * @param {string} from
 * @param {string} to
 */
function copy(from, to) {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to);
}

/**
 * Copies a program of this machine with its shared libraries, so that nothing is downloaded.
 * @param {string} name
 * @param {string} rootfs
 */
function addProgram(name, rootfs) {
  const program = output('sh', ['-c', `command -v ${name}`]).trim();
  copy(program, join(rootfs, 'bin', name));
  for (const library of output('ldd', [program]).match(/(?<=\s)\/\S+/g) ?? []) {
    if (!existsSync(join(rootfs, library))) {
      copy(library, join(rootfs, library));
    }
  }
}

/** @param {import('./config.js').Layout} layout */
export function makeSampleApp({ bundles, packages, archive }) {
  const source = join(root, 'examples/hello-app');
  const bundle = join(bundles, appId);
  const rootfs = join(bundle, 'rootfs');
  copy(join(source, 'config.json'), join(bundle, 'config.json'));
  copy(join(source, 'hello.sh'), join(rootfs, 'hello.sh'));
  addProgram('sh', rootfs);
  addProgram('sleep', rootfs);
  mkdirSync(packages);
  run('tar', ['-czf', archive, '-C', bundle, '.']);
}

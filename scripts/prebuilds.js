// Keeps prebuilds/linux-<processor>/, where the npm package has its addons.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './shell.js';

const prebuilds = join(root, 'prebuilds');
const stampName = 'sources.sha256';

/** @param {string} processor As `process.arch` names it. */
export function prebuildFolder(processor) {
  return join(prebuilds, `linux-${processor}`);
}

function digestOfSources() {
  const hash = createHash('sha256');
  for (const folder of ['bindings', 'native']) {
    const names = readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' });
    for (const name of names.filter((name) => /\.(cc|h|txt)$/.test(name)).sort()) {
      hash.update(readFileSync(join(root, folder, name)));
    }
  }
  return hash.digest('hex');
}

/** Those of other sources would not fit the JavaScript beside them. */
function removeStalePrebuilds() {
  const wanted = digestOfSources();
  for (const name of existsSync(prebuilds) ? readdirSync(prebuilds) : []) {
    const stamp = join(prebuilds, name, stampName);
    if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
      console.error(`Removing prebuilds/${name}, which is older than the source`);
      rmSync(join(prebuilds, name), { recursive: true });
    }
  }
}

/**
 * Completes a processor's folder with the addons that CMake has built.
 * @param {string} processor
 * @param {string} built
 * @param {string} [strip]
 */
export function stockPrebuilds(processor, built, strip = 'strip') {
  const folder = prebuildFolder(processor);
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(built).filter((name) => !existsSync(join(folder, name)))) {
    run(strip, ['-o', join(folder, name), join(built, name)]);
  }
  writeFileSync(join(folder, stampName), digestOfSources());
}

/** Brings prebuilds/ up to date with this machine's build, for `npm pack`. */
export function stockOwnPrebuilds() {
  removeStalePrebuilds();
  stockPrebuilds(process.arch, join(root, 'build/Release'));
}

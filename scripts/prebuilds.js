// Keeps prebuilds/linux-<processor>/, where the npm package has its addons and executable.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { removeStaleHost, stockHost } from './prebuilt-host.js';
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
    removeStaleHost(join(prebuilds, name));
  }
}

/**
 * Completes a processor's folder with what CMake has built. The QuickJS host looks for its addons in
 * Release/, so only the core addon lies beside it.
 * @param {string} processor
 * @param {string} built
 * @param {string} [strip]
 */
export function stockPrebuilds(processor, built, strip = 'strip') {
  const folder = prebuildFolder(processor);
  mkdirSync(join(folder, 'Release'), { recursive: true });
  for (const name of readdirSync(built)) {
    const target = join(folder, name === 'thunderlet.node' ? '' : 'Release', name);
    if (!existsSync(target)) {
      run(strip, ['-o', target, join(built, name)]);
    }
  }
  stockHost(folder, join(built, '../thunderlet'), strip);
  writeFileSync(join(folder, stampName), digestOfSources());
}

/** Brings prebuilds/ up to date with this machine's build, for `npm pack`. */
export function stockOwnPrebuilds() {
  removeStalePrebuilds();
  stockPrebuilds(process.arch, join(root, 'build/Release'));
}

// Keeps the QuickJS host in prebuilds/linux-<processor>/, for `thunderlet dev` and plugins' tests.

import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './shell.js';

const stampName = 'scripts.sha256';

/** The executable embeds these, so it goes stale although no native source has changed. */
function digestOfScripts() {
  const hash = createHash('sha256');
  for (const name of readdirSync(join(root, 'build/js')).sort()) {
    hash.update(readFileSync(join(root, 'build/js', name)));
  }
  return hash.digest('hex');
}

/** @param {string} folder */
export function removeStaleHost(folder) {
  const stamp = join(folder, stampName);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') !== digestOfScripts()) {
    rmSync(join(folder, 'thunderlet'), { force: true });
    rmSync(stamp);
  }
}

/**
 * @param {string} folder
 * @param {string} executable It is missing from a build for Node.js alone.
 * @param {string} strip
 */
export function stockHost(folder, executable, strip) {
  if (existsSync(executable) && !existsSync(join(folder, stampName))) {
    run(strip, ['-o', join(folder, 'thunderlet'), executable]);
    writeFileSync(join(folder, stampName), digestOfScripts());
  }
}

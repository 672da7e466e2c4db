// Gets QuickJS's source from Debian 13's source package, through the mirror that apt already uses.
// Private lists and state leave the system's apt set-up as it is, and need no privilege.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, output, root, run } from './shell.js';

const archive = 'quickjs_2025.04.26.orig.tar.xz';
const sha256 = 'ec81da5b3249ed648dbc7df4a1654988910e66a118d9b71cb63534216efcfbbe';
const folderName = 'quickjs-2025.04.26';

/** The archives in apt's configuration, Debian's own first. */
function mirrors() {
  const listed = output('apt-get', [
    'indextargets',
    '--no-release-info',
    '--format',
    '$(REPO_URI)',
  ]);
  return [...new Set(listed.split('\n'))].filter((address) =>
    /debian\/?$|\.list\/?$/.test(address),
  );
}

/**
 * @param {string} mirror
 * @param {string} scratch
 */
function download(mirror, scratch) {
  for (const folder of ['lists/partial', 'cache', 'parts']) {
    mkdirSync(join(scratch, folder), { recursive: true });
  }
  // An older system may lack the suite's signing key. The checksum vouches for the archive instead.
  writeFileSync(join(scratch, 'sources.list'), `deb-src [trusted=yes] ${mirror} trixie main\n`);
  const settings = [
    `Dir::Etc::sourcelist=${scratch}/sources.list`,
    `Dir::Etc::sourceparts=${scratch}/parts`,
    `Dir::State::lists=${scratch}/lists`,
    `Dir::Cache=${scratch}/cache`,
    'APT::Sandbox::User=root',
  ].flatMap((setting) => ['-o', setting]);
  /** @param {string[]} command */
  const apt = (command) => attempt('apt-get', ['-qq', ...settings, ...command], { cwd: scratch });
  const path = join(scratch, archive);
  return (
    apt(['update']) &&
    apt(['source', '--download-only', '--tar-only', 'quickjs']) &&
    existsSync(path) &&
    createHash('sha256').update(readFileSync(path)).digest('hex') === sha256
  );
}

/** The folder with the source, or '' to leave it to CMake, which tries the upstream release. */
export function quickJsSource() {
  const source = process.env.QUICKJS_SOURCE_DIR || join(root, '.cache', folderName);
  if (existsSync(source) || process.env.QUICKJS_SOURCE_DIR) {
    return source;
  }
  const scratch = join(root, '.cache/download');
  console.log('Fetching the source of QuickJS');
  const found = mirrors().some((mirror) => download(mirror, scratch));
  if (found) {
    run('tar', ['--no-same-owner', '-xf', archive], { cwd: scratch });
    renameSync(join(scratch, folderName), source);
  }
  rmSync(scratch, { recursive: true, force: true });
  return found ? source : '';
}

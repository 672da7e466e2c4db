// esbuild makes a chunk for each set of entry points that share a file. That would be some fifty
// at a start, and QuickJS pays for each. So files that are needed together are made into groups:
// an entry point that uses one file of a group imports them all, which gives the group one chunk.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './shell.js';

/** With what they import, this is what any process with a plugin in it needs. */
const commonFiles = [
  'lib/api.ts',
  'lib/sdk/bytes/index.ts',
  'lib/sdk/storage/index.ts',
  'lib/sdk/system/index.ts',
  'lib/server/config/default-path.ts',
  'lib/server/config/process.ts',
  'lib/server/lifecycle/local-instance.ts',
];

/** The server needs all of these at its start. The command line needs only the first group. */
const groups = [
  ['lib/server/config/config.ts', 'lib/server/lifecycle/launch.ts'],
  ['lib/server/runtime.ts', 'lib/server/system-plugins.ts'],
];

/**
 * The files that are loaded together with `file`.
 * @param {import('esbuild').Metafile['inputs']} inputs
 * @param {string} file
 * @param {Set<string>} found
 */
function staticImportsOf(inputs, file, found = new Set()) {
  found.add(file);
  for (const { path, kind } of inputs[file]?.imports ?? []) {
    if (kind === 'import-statement' && !found.has(path)) {
      staticImportsOf(inputs, path, found);
    }
  }
  return found;
}

/**
 * @param {import('esbuild').Metafile} trial Of the same build without this.
 * @returns {import('esbuild').Plugin}
 */
export function fewChunks({ inputs, outputs }) {
  /** @param {string[]} files */
  const closureOf = (files) => files.flatMap((file) => [...staticImportsOf(inputs, file)]);
  const claimed = new Set(closureOf(commonFiles));
  const memberships = groups.map((files) => {
    const members = closureOf(files).filter(
      (file) => !claimed.has(file) && file.startsWith('lib/server/'),
    );
    for (const member of members) {
      claimed.add(member);
    }
    return { files, members };
  });
  /** @type {Map<string, string[]>} */
  const additions = new Map();
  for (const { entryPoint } of Object.values(outputs)) {
    if (entryPoint !== undefined) {
      const used = staticImportsOf(inputs, entryPoint);
      const touched = memberships.filter(({ members }) => members.some((file) => used.has(file)));
      additions.set(join(root, entryPoint), [
        ...commonFiles,
        ...touched.flatMap(({ files }) => files),
      ]);
    }
  }
  return {
    name: 'few-chunks',
    setup(bundler) {
      bundler.onLoad({ filter: /\.ts$/, namespace: 'file' }, ({ path }) => {
        const imports = additions
          .get(path)
          ?.map((file) => `import ${JSON.stringify(join(root, file))};`);
        return imports && { loader: 'ts', contents: readFileSync(path, 'utf8') + imports.join('') };
      });
    },
  };
}

// esbuild makes a chunk for each set of entry points that share a file: some fifty at a start, and
// QuickJS pays for each. Here every entry point imports the common files, which makes them one.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './shell.js';

/** With what they import, this is what any process with a plugin in it needs. */
const commonFiles = [
  'lib/api.ts',
  'lib/cli/server-options.ts',
  'lib/base/timeout.ts',
  'lib/sdk/storage/json-file.ts',
  'lib/server/lifecycle/local-instance.ts',
  'lib/base/mutex.ts',
];

/**
 * @param {import('esbuild').Metafile} trial Of the same build without this.
 * @returns {import('esbuild').Plugin}
 */
export function fewChunks({ outputs }) {
  const entries = Object.values(outputs).map(({ entryPoint = '' }) => join(root, entryPoint));
  const imports = commonFiles.map((file) => `import ${JSON.stringify(join(root, file))};`).join('');
  return {
    name: 'few-chunks',
    setup(bundler) {
      bundler.onLoad({ filter: /\.ts$/, namespace: 'file' }, ({ path }) =>
        entries.includes(path)
          ? { loader: 'ts', contents: readFileSync(path, 'utf8') + imports }
          : undefined,
      );
    },
  };
}

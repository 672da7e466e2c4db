// Bundles the TypeScript into the modules that both hosts run. CMake calls it:
//
//   node scripts/bundle.js FOLDER CLASS...
//
// It also writes FOLDER/../modules.txt, the list of what the QuickJS host embeds.

import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { root } from './shell.js';

const [folder = 'build/js', ...classes] = process.argv.slice(2);
const outdir = resolve(folder);
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** @param {string} name A class such as FirmwareControl lives in plugins/firmware-control. */
function catalogueEntry(name) {
  const home = name.replace(/([a-z])([A-Z])/g, '$1-$2').toLowerCase();
  return `['${name}', () => import('./plugins/${home}/index.ts')]`;
}

/** @type {import('esbuild').Plugin} */
const buildFacts = {
  name: 'build-facts',
  setup(bundler) {
    bundler.onResolve({ filter: /^thunderlet:build$/ }, ({ path }) => ({
      path,
      namespace: 'made',
    }));
    bundler.onLoad({ filter: /.*/, namespace: 'made' }, () => ({
      resolveDir: root,
      contents: `export const version = '${version}';
        export const catalogue = new Map([${classes.map(catalogueEntry).join(',')}]);`,
    }));
  },
};

/** @type {import('esbuild').BuildOptions} */
const common = { absWorkingDir: root, outdir, bundle: true, format: 'esm', target: 'es2023' };

rmSync(outdir, { recursive: true, force: true });
const { metafile } = await build({
  ...common,
  entryPoints: { main: 'lib/main.ts', api: 'lib/api.ts' },
  platform: 'neutral',
  mainFields: ['module', 'main'],
  // The default build of msgpackr generates code at run time.
  alias: { msgpackr: 'msgpackr/index-no-eval' },
  splitting: true,
  metafile: true,
  plugins: [buildFacts],
});
await build({
  ...common,
  entryPoints: { thunderlet: 'bindings/node/launcher.ts' },
  platform: 'node',
});

const modules = Object.keys(metafile.outputs).map((path) => relative(outdir, join(root, path)));
writeFileSync(join(outdir, '../modules.txt'), `${modules.sort().join('\n')}\n`);

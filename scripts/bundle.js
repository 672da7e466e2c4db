// Bundles the TypeScript into the modules that both hosts run. CMake calls it:
//
//   node scripts/bundle.js FOLDER CLASS...
//
// It also writes FOLDER/../modules.txt, the list of what the QuickJS host embeds.

import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { root } from './shell.js';

const [folder = 'build/js', ...classes] = process.argv.slice(2);
const outdir = resolve(folder);
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/**
 * The source of a Map from each class to its file of this name, if it has one. A class such as
 * FirmwareControl lives in plugins/firmware-control.
 * @param {string} file
 */
function catalogueOf(file) {
  const entries = classes.flatMap((name) => {
    const path = `./plugins/${name.replace(/([a-z])([A-Z])/g, '$1-$2').toLowerCase()}/${file}`;
    return existsSync(join(root, path)) ? `['${name}', () => import('${path}')]` : [];
  });
  return `new Map([${entries.join(',')}])`;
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
        export const catalogue = ${catalogueOf('index.ts')};
        export const jobs = ${catalogueOf('job.ts')};`,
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

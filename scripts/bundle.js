// Bundles the TypeScript into the modules that both hosts run. CMake calls it:
//
//   node scripts/bundle.js FOLDER CLASS...
//
// It also writes FOLDER/../modules.txt, the list of what the QuickJS host embeds, and the
// types of 'thunderlet/globals' into FOLDER/../types.

import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { fewChunks } from './few-chunks.js';
import { root } from './shell.js';

const [folder = 'build/js', ...classes] = process.argv.slice(2);
/** The plugin API's subpaths, such as 'thunderlet/storage'. */
const subpaths = readdirSync(join(root, 'lib/sdk')).filter((name) =>
  existsSync(join(root, 'lib/sdk', name, 'index.ts')),
);
/** The modules that `requireModule` loads. */
const webModules = readdirSync(join(root, 'lib/sdk/web/modules')).map((name) =>
  name.replace(/\.ts$/, ''),
);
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

/** @param {string} path */
function read(path) {
  return readFileSync(join(root, path), 'utf8');
}

/** One page, so that a token in its address admits all of it. */
async function consoleSource() {
  /** @param {string} entry */
  const minify = async (entry) =>
    (await build({ ...common, entryPoints: [entry], minify: true, write: false })).outputFiles[0]
      ?.text ?? '';
  /** @param {string} text */
  const hashOf = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const [script, style] = [await minify('console/main.ts'), await minify('console/style.css')];
  const page = read('console/index.html').replace(
    '</head>',
    () => `<style>${style}</style><script type="module">${script}</script></head>`,
  );
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; img-src data:; connect-src 'self'; frame-ancestors 'none'; form-action 'none'`;
  return `export const page = ${JSON.stringify(page)}, policy = ${JSON.stringify(policy)};`;
}

const templateFiles = [
  '.gitignore',
  'README.md',
  'config.json',
  'package.json',
  'src/index.ts',
  'test/plugin.test.js',
  'tsconfig.json',
];
const template = Object.fromEntries(
  templateFiles.map((name) => [name, read(`examples/plugin/${name}`)]),
);

/** @type {Record<string, () => string | Promise<string>>} lib/base/build.d.ts declares them. */
const madeModules = {
  'thunderlet:build': () => `export const version = '${version}';
    export const catalogue = ${catalogueOf('index.ts')};
    export const jobs = ${catalogueOf('job.ts')};`,
  'thunderlet:console': consoleSource,
  'thunderlet:template': () => `export const template = ${JSON.stringify(template)};`,
};

/** @type {import('esbuild').Plugin} */
const buildFacts = {
  name: 'build-facts',
  setup(bundler) {
    bundler.onResolve({ filter: /^thunderlet:/ }, ({ path }) => ({ path, namespace: 'made' }));
    bundler.onLoad({ filter: /.*/, namespace: 'made' }, async ({ path }) => ({
      resolveDir: root,
      contents: await madeModules[path]?.(),
    }));
  },
};

/** @type {import('esbuild').Plugin} With `inject`, every file would import them. */
const textCodecs = {
  name: 'text-codecs',
  setup(bundler) {
    const from = JSON.stringify(join(root, 'lib/base/msgpack-text.ts'));
    bundler.onLoad({ filter: /node_modules.msgpackr./ }, ({ path }) => ({
      loader: 'js',
      contents: `${readFileSync(path, 'utf8')}\nimport { TextDecoder, TextEncoder } from ${from};`,
    }));
  },
};

/** @type {import('esbuild').Plugin} The two files that it names say why. */
const smallDomainTables = {
  name: 'small-domain-tables',
  setup(bundler) {
    bundler.onResolve({ filter: /^tr46$/ }, ({ importer }) =>
      importer.includes('node_modules/whatwg-url/')
        ? { path: join(root, 'lib/sdk/web/ascii-domains.ts') }
        : undefined,
    );
    bundler.onLoad({ filter: /tr46.lib.mappingTable\.json$/ }, ({ path }) => {
      /** @type {unknown[]} */
      const rows = JSON.parse(readFileSync(path, 'utf8'));
      // One character above U+00FF would make the engine use two bytes for each.
      const lines = rows
        .map((row) => JSON.stringify(row))
        .join('\n')
        .replace(
          /[\u0100-\uffff]/g,
          (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`,
        );
      const text = JSON.stringify(lines);
      const reader = JSON.stringify(join(root, 'lib/sdk/web/packed-rows.ts'));
      return { contents: `module.exports = require(${reader}).packedRows(${text});` };
    });
  },
};

/** @type {import('esbuild').BuildOptions} */
const common = { absWorkingDir: root, outdir, bundle: true, format: 'esm', target: 'es2023' };

rmSync(outdir, { recursive: true, force: true });
/** @type {import('esbuild').BuildOptions & { metafile: true }} */
const server = {
  ...common,
  entryPoints: {
    main: 'lib/main.ts',
    api: 'lib/api.ts',
    embedded: 'lib/index.ts',
    ...Object.fromEntries(
      webModules.map((name) => [`web-${name}`, `lib/sdk/web/modules/${name}.ts`]),
    ),
    ...Object.fromEntries(subpaths.map((name) => [`api-${name}`, `lib/sdk/${name}/index.ts`])),
  },
  platform: 'neutral',
  mainFields: ['module', 'main'],
  // The default build of msgpackr generates code at run time.
  alias: { msgpackr: 'msgpackr/index-no-eval' },
  splitting: true,
  metafile: true,
};
const trial = await build({ ...server, plugins: [buildFacts, smallDomainTables], write: false });
const { metafile } = await build({
  ...server,
  plugins: [buildFacts, smallDomainTables, textCodecs, fewChunks(trial.metafile)],
});
await build({
  ...common,
  entryPoints: {
    thunderlet: 'bindings/node/launcher.ts',
    install: 'bindings/node/install.ts',
    'client-node': 'lib/client/entries/node.ts',
  },
  platform: 'node',
  packages: 'external',
});
await build({ ...common, entryPoints: { 'client-browser': 'lib/client/entries/browser.ts' } });
// What a Node.js program imports must first install the host.
for (const [name, target] of [
  ['index', 'embedded'],
  ...subpaths.map((name) => [name, `api-${name}`]),
]) {
  writeFileSync(
    join(outdir, `${name}.js`),
    `import './install.js';\nexport * from './${target}.js';\n`,
  );
}

// tsc writes the other declarations, but it does not copy those that are written by hand.
const globalTypes = readdirSync(join(root, 'lib/sdk/web'))
  .filter((name) => name.endsWith('-types.d.ts'))
  .map((name) => `lib/sdk/web/${name}`);
for (const path of globalTypes) {
  cpSync(join(root, path), join(outdir, '../types', path));
}
writeFileSync(
  join(outdir, '../types/globals.d.ts'),
  globalTypes.map((path) => `/// <reference path="./${path}" />\n`).join(''),
);

const modules = Object.keys(metafile.outputs).map((path) => relative(outdir, join(root, path)));
writeFileSync(join(outdir, '../modules.txt'), `${modules.sort().join('\n')}\n`);

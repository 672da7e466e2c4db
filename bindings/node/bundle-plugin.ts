import { readdirSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { isBuiltin, SourceMap } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import type { BuildFailure, BuildOptions, Message, Plugin } from 'esbuild';
import type { Authoring, Bundle, PackageBuilds } from '../authoring.ts';
import { beside } from './addons.ts';

/** Neither platform has Node.js's modules, so an import of one fails here and not on the box. */
const resolutions: Record<PackageBuilds, BuildOptions> = {
  web: {
    platform: 'browser',
    conditions: ['worker'],
    mainFields: ['browser', 'module', 'main'],
  },
  default: { platform: 'neutral', mainFields: ['module', 'main'] },
};

/** Leaves the modules that the host supplies out of the bundle, and refuses a misspelt one. */
const hostModules: Plugin = {
  name: 'thunderlet',
  setup(bundler) {
    const subpaths = readdirSync(beside('.')).flatMap(
      (name) => /^api-([a-z]+)\.js$/.exec(name)?.[1] ?? [],
    );
    const supplied = ['thunderlet', ...subpaths.map((name) => `thunderlet/${name}`)];
    // The client loads on the Node.js host, so it is reported like anything else that a box lacks.
    bundler.onResolve({ filter: /^thunderlet(\/|$)/ }, ({ path }) =>
      supplied.includes(path) || path === 'thunderlet/client'
        ? { external: true }
        : { errors: [{ text: `there is no "${path}": a plugin has ${supplied.join(', ')}` }] },
    );
  },
};

function optionsFor(entry: string, builds: PackageBuilds) {
  return {
    ...resolutions[builds],
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    target: 'es2023',
    logLevel: 'silent',
    // Many packages read this and nothing else of `process`, which a box does not have.
    define: { 'process.env.NODE_ENV': 'thunderletNodeEnv' },
    logOverride: { 'suspicious-define': 'silent' },
    banner: {
      js: 'const thunderletNodeEnv = (typeof process === "object" && process.env.NODE_ENV) || "production";',
    },
    plugins: [hostModules],
    write: false,
  } satisfies BuildOptions;
}

/** esbuild's own advice for a module of Node.js is to bundle for Node.js, which cannot help. */
function explained(message: Message): Message {
  const [, name] = /^Could not resolve "(.*)"$/.exec(message.text) ?? [];
  return name !== undefined && (isBuiltin(name) || name.startsWith('node:'))
    ? { ...message, text: `the box has no module "${name}"`, notes: [] }
    : { ...message, pluginName: '' };
}

function isBuildFailure(error: unknown): error is BuildFailure {
  return error instanceof Error && 'errors' in error;
}

function bundleOf(code: string, mapText: string, outfile: string, warnings: string[]): Bundle {
  const map = new SourceMap(JSON.parse(mapText));
  const { sources } = map.payload;
  const files = sources.map((source) => relative('.', resolve(dirname(outfile), source)));
  const placeOf = (line: number, column: number): [file: number, line: number] | undefined => {
    const entry = map.findEntry(line, column);
    return 'originalSource' in entry && entry.generatedLine === line
      ? [sources.indexOf(entry.originalSource), entry.originalLine + 1]
      : undefined;
  };
  const places = code.split('\n').flatMap((text, line) => placeOf(line, text.length) ?? [0, 0]);
  return {
    code,
    warnings,
    sourceLines: { files, places },
    sourceMapUrl: `data:application/json;base64,${Buffer.from(mapText).toString('base64')}`,
    originOf(line, column) {
      const place = placeOf(line - 1, column);
      return place && { file: files[place[0]] as string, line: place[1] };
    },
    async write(trailer) {
      await mkdir(dirname(outfile), { recursive: true });
      await writeFile(outfile, code + trailer);
    },
  };
}

/** Makes one file that both hosts load. */
export const bundlePlugin: Authoring['bundle'] = async (entry, outfile, builds) => {
  const { build, formatMessages } = await import('esbuild');

  try {
    const { outputFiles, warnings } = await build({
      ...optionsFor(entry, builds),
      outfile,
      sourcemap: 'external',
    });
    const textOf = (isMap: boolean) =>
      outputFiles.find(({ path }) => path.endsWith('.map') === isMap)?.text ?? '';
    const printed = await formatMessages(warnings, { kind: 'warning' });
    return bundleOf(textOf(false), textOf(true), outfile, printed);
  } catch (error) {
    if (!isBuildFailure(error)) {
      throw error;
    }
    return { errors: await formatMessages(error.errors.map(explained), { kind: 'error' }) };
  }
};

/**
 * esbuild polls the paths that a build has looked at, missing ones included. So it notices a file
 * that an editor replaces by renaming, and a file whose absence has failed the build.
 */
export const watchPlugin: Authoring['watch'] = async (entry, changed) => {
  const { context } = await import('esbuild');
  const options = optionsFor(entry, 'web');
  const notifier: Plugin = { name: 'notifier', setup: (bundler) => bundler.onEnd(() => changed()) };
  const watcher = await context({ ...options, plugins: [...options.plugins, notifier] });
  await watcher.watch();
  return () => watcher.dispose();
};

import { mkdir, writeFile } from 'node:fs/promises';
import { SourceMap } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import type { SourceLines } from '../host.ts';

function sourceLinesOf(code: string, map: SourceMap, folder: string): SourceLines {
  const { sources } = map.payload;
  const places = code.split('\n').flatMap((text, line) => {
    const entry = map.findEntry(line, text.length);
    return 'originalSource' in entry && entry.generatedLine === line
      ? [sources.indexOf(entry.originalSource), entry.originalLine + 1]
      : [0, 0];
  });
  return { files: sources.map((source) => relative('.', resolve(folder, source))), places };
}

/** Makes one file that both hosts load. esbuild prints its own errors. */
export async function bundlePlugin(entry: string, outfile: string): Promise<void> {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    format: 'esm',
    target: 'es2023',
    // Packages give their web builds, and an import of Node.js fails here and not on the box.
    platform: 'browser',
    conditions: ['worker'],
    mainFields: ['browser', 'module', 'main'],
    // For a browser, esbuild would replace this with "development".
    define: { 'process.env.NODE_ENV': 'process.env.NODE_ENV' },
    external: ['thunderlet'],
    sourcemap: 'external',
    write: false,
  }).catch(() => Promise.reject(new Error(`${entry} could not be bundled`)));
  const textOf = (isMap: boolean) =>
    outputFiles.find(({ path }) => path.endsWith('.map') === isMap)?.text ?? '';
  const table = sourceLinesOf(
    textOf(false),
    new SourceMap(JSON.parse(textOf(true))),
    dirname(outfile),
  );
  await mkdir(dirname(outfile), { recursive: true });
  await writeFile(
    outfile,
    `${textOf(false)}export const thunderletSourceLines = ${JSON.stringify(table)};\n`,
  );
}

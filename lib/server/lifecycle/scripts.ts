// Loads plugins' scripts. Neither engine can forget a module, so a script that has changed is
// imported again under a new name, and one that has not is reused.

import { cryptography } from '../../../bindings/crypto.ts';
import { files } from '../../../bindings/files.ts';
import { host, type SourceLines } from '../../../bindings/host.ts';
import { text } from '../../../bindings/text.ts';
import { folderOf, resolvePath } from '../../base/paths.ts';
import { sourceLines } from '../../base/source-lines.ts';

const maxScriptBytes = 16 * 1024 * 1024;
const maxScriptFiles = 1000;

/** By the path of the main file. `digest` is undefined if the next activation must run it again. */
const versions = new Map<string, { number: number; digest: string | undefined }>();

/** A bundle is searched for nothing more: it has no relative imports, and may be large. */
function relativeImportsIn(bytes: Uint8Array): string[] {
  const source = text.decode(bytes);
  if (source.includes('export const thunderletSourceLines')) {
    return [];
  }
  const imports = source.matchAll(/(?:from|import)\s*\(?\s*["'](\.\.?\/[^"'\n]+\.m?js)["']/g);
  return Array.from(imports, ([, specifier]) => specifier as string);
}

/** The script's files, under their real paths too, and a digest of all their content. */
async function surveyScript(path: string): Promise<{ paths: Set<string>; digest: string }> {
  const pending = new Set([path]);
  const paths = new Set<string>();
  let digest = '';
  for (const file of pending) {
    // The import itself reports a file that cannot be read.
    const bytes = await files.read(file, maxScriptBytes).catch(() => undefined);
    // Node.js names a script by its real path.
    paths.add(file).add(await files.realPath(file).catch(() => file));
    digest += `${bytes && text.base64(cryptography.sha256(bytes))} `;
    for (const specifier of bytes && pending.size < maxScriptFiles
      ? relativeImportsIn(bytes)
      : []) {
      pending.add(resolvePath(folderOf(file), specifier));
    }
  }
  return { paths, digest };
}

/** Makes the next import run the script's top level again, although no file has changed. */
export function invalidateScript(path: string): void {
  const version = versions.get(path);
  if (version) {
    version.digest = undefined;
  }
}

/** Imports the script as it is on the disk now. `found` gets its files before any of it runs. */
export async function importScript(
  path: string,
  found?: (paths: ReadonlySet<string>) => void,
): Promise<Record<string, unknown>> {
  await host.prepareImports?.();
  const { paths, digest } = await surveyScript(path);
  const last = versions.get(path);
  const number = last === undefined ? 0 : last.number + (last.digest === digest ? 0 : 1);
  versions.set(path, { number, digest });
  const suffix = number === 0 ? '' : `?v=${number}`;
  found?.(paths);
  const exports = await import(path + suffix).catch((error) => {
    // The engine would give the same error again, even after its cause has gone.
    invalidateScript(path);
    throw error;
  });
  for (const file of exports.thunderletSourceLines ? paths : []) {
    sourceLines.set(file + suffix, exports.thunderletSourceLines as SourceLines);
  }
  return exports;
}

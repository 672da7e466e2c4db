// Loads plugins' scripts. Neither engine can forget a module, so a script that has changed is
// imported again under a new name, and one that has not is reused.

import { cryptography } from '../../../bindings/crypto.ts';
import { files } from '../../../bindings/files.ts';
import { host, type SourceLines } from '../../../bindings/host.ts';
import { text } from '../../../bindings/text.ts';
import { folderOf, resolvePath } from '../../base/paths.ts';
import { sourceLines } from '../../base/source-lines.ts';
import { PluginScope } from './plugin-scope.ts';
import {
  activationsOf,
  claimForActivation,
  claimForTopLevel,
  type ScriptFiles,
} from './script-owners.ts';

const maxScriptBytes = 16 * 1024 * 1024;
const maxScriptFiles = 1000;

interface Version {
  /** What is added to the files' names to import this version. */
  readonly suffix: string;
  /** The digests of its files, by their paths. */
  readonly digests: ReadonlyMap<string, string>;
  /**
   * Owns what the top level has started. Like the module's variables, that outlasts an activation.
   * When this is closed, the next activation runs the top level again.
   */
  readonly topLevel: PluginScope;
}

/** By the path of the main file. */
const versions = new Map<string, Version>();
/** The digests of the files that have been imported under their own names, which scripts share. */
const plainDigests = new Map<string, string>();
let lastNumber = 0;

/** A bundle is searched for nothing more: it has no relative imports, and may be large. */
function relativeImportsIn(bytes: Uint8Array): string[] {
  const source = text.decode(bytes);
  if (source.includes('export const thunderletSourceLines')) {
    return [];
  }
  const imports = source.matchAll(/(?:from|import)\s*\(?\s*["'](\.\.?\/[^"'\n]+\.m?js)["']/g);
  return Array.from(imports, ([, specifier]) => specifier as string);
}

/** Node.js names a script by its real path, and looks for its imports there. */
async function namesOf(file: string): Promise<Set<string>> {
  return new Set([file, await files.realPath(file).catch(() => file)]);
}

/** The digests of the script's files, under each of their names. */
async function surveyScript(path: string): Promise<Map<string, string>> {
  const pending = new Set([path]);
  const digests = new Map<string, string>();
  for (const file of pending) {
    // The import itself reports a file that cannot be read.
    const bytes = await files.read(file, maxScriptBytes).catch(() => undefined);
    const digest = bytes ? text.base64(cryptography.sha256(bytes)) : '';
    const specifiers = bytes && pending.size < maxScriptFiles ? relativeImportsIn(bytes) : [];
    for (const name of await namesOf(file)) {
      digests.set(name, digest);
      for (const specifier of specifiers) {
        pending.add(resolvePath(folderOf(name), specifier));
      }
    }
  }
  return digests;
}

/** A bundle whose top level has thrown has no exports, so the table is taken from its text. */
async function readSourceLines(path: string): Promise<SourceLines> {
  const source = (await files.readText(path, maxScriptBytes)) ?? '';
  return JSON.parse(/^export const thunderletSourceLines = (.*?\]\});/m.exec(source)?.[1] ?? '');
}

function agree(found: ReadonlyMap<string, string>, loaded: ReadonlyMap<string, string>): boolean {
  return [...found].every(([file, digest]) => (loaded.get(file) ?? digest) === digest);
}

function versionFor(path: string, digests: Map<string, string>, callsign: string): Version {
  const last = versions.get(path);
  if (last?.topLevel.isOpen && agree(digests, last.digests)) {
    return last;
  }
  last?.topLevel.close();
  const isPlain = last === undefined && agree(digests, plainDigests);
  for (const [file, digest] of isPlain ? digests : []) {
    plainDigests.set(file, digest);
  }
  const topLevel = new PluginScope(callsign, {
    fail(reason, cause) {
      topLevel.close();
      for (const { plugin } of activationsOf(path)) {
        plugin.fail(reason, cause);
      }
    },
  });
  const version = { suffix: isPlain ? '' : `?v=${++lastNumber}`, digests, topLevel };
  versions.set(path, version);
  return version;
}

/** Imports the script as it is on the disk now, for the activation or job that has `scope`. */
export async function importScript(
  path: string,
  scope: PluginScope,
): Promise<Record<string, unknown>> {
  await host.prepareImports?.();
  const digests = await surveyScript(path);
  const script: ScriptFiles = { main: await namesOf(path), all: new Set(digests.keys()) };
  const { suffix, topLevel } = versionFor(path, digests, scope.callsign);
  const useSourceLines = (table: SourceLines | undefined) => {
    for (const file of table ? script.main : []) {
      sourceLines.set(file + suffix, table as SourceLines);
    }
  };
  const loading = claimForTopLevel(topLevel, script);
  topLevel.enter();
  try {
    const exports = await import(path + suffix);
    useSourceLines(exports.thunderletSourceLines as SourceLines | undefined);
    claimForActivation(scope, script);
    return exports;
  } catch (error) {
    // The engine would give the same error again, even after its cause has gone.
    topLevel.close();
    useSourceLines(await readSourceLines(path).catch(() => undefined));
    throw error;
  } finally {
    loading.close();
  }
}

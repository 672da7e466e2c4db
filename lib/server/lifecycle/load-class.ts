import { catalogue } from 'thunderlet:build';
import { files } from '../../../bindings/files.ts';
import { host, type SourceLines } from '../../../bindings/host.ts';
import { sourceLines } from '../../base/source-lines.ts';
import { Plugin, type PluginClass } from '../../sdk/plugin.ts';
import type { LaunchOptions } from './instance.ts';

export function isBuiltIn(classname: string): boolean {
  return catalogue.has(classname);
}

export async function importScript(path: string): Promise<Record<string, unknown>> {
  host.prepareImports?.();
  // Node.js names a script by its real path.
  const realPath = await files.realPath(path).catch(() => path);
  const exports = await import(path);
  if (exports.thunderletSourceLines) {
    const table = exports.thunderletSourceLines as SourceLines;
    sourceLines.set(path, table).set(realPath, table);
  }
  return exports;
}

/** A script exports the class under its name, or as its default. */
export async function loadClass({ classname, script }: LaunchOptions): Promise<PluginClass> {
  const exports: Record<string, unknown> | undefined = await (script === undefined
    ? catalogue.get(classname)?.()
    : importScript(script));
  const found = exports?.[classname] ?? exports?.default;
  if (typeof found !== 'function' || !(found.prototype instanceof Plugin)) {
    throw new Error(`${script ?? 'this build'} has no plugin class ${classname}`);
  }
  return found as PluginClass;
}

import { catalogue } from 'thunderlet:build';
import { files } from '../../../bindings/files.ts';
import { host } from '../../../bindings/host.ts';
import { Plugin, type PluginClass } from '../../sdk/plugin.ts';
import { type SourceLines, sourceLines } from '../../base/source-lines.ts';
import type { Launch } from './instance.ts';

export function isBuiltIn(classname: string): boolean {
  return catalogue.has(classname);
}

/** A script exports the class under its name, or as its default. */
export async function loadClass({ classname, script: given }: Launch): Promise<PluginClass> {
  let exports: Record<string, unknown> | undefined;
  if (given === undefined) {
    exports = await catalogue.get(classname)?.();
  } else {
    host.prepareImports?.();
    // Node.js names a script by its real path.
    const script = await files.realPath(given).catch(() => given);
    exports = await import(given);
    if (exports?.thunderletSourceLines) {
      const table = exports.thunderletSourceLines as SourceLines;
      sourceLines.set(given, table).set(script, table);
    }
  }
  const found = exports?.[classname] ?? exports?.default;
  if (typeof found !== 'function' || !(found.prototype instanceof Plugin)) {
    throw new Error(`${given ?? 'this build'} has no plugin class ${classname}`);
  }
  return found as PluginClass;
}

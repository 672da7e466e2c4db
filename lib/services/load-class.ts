import { catalogue } from 'thunderlet:build';
import { host } from '../../bindings/host.ts';
import { Plugin, type PluginClass } from '../plugin/plugin.ts';
import type { Launch } from './instance.ts';

export function isBuiltIn(classname: string): boolean {
  return catalogue.has(classname);
}

/** A script exports the class under its name, or as its default. */
export async function loadClass({ classname, script }: Launch): Promise<PluginClass> {
  let exports: Record<string, unknown> | undefined;
  if (script === undefined) {
    exports = await catalogue.get(classname)?.();
  } else {
    host.prepareImports?.();
    exports = await import(script);
  }
  const found = exports?.[classname] ?? exports?.default;
  if (typeof found !== 'function' || !(found.prototype instanceof Plugin)) {
    throw new Error(`${script ?? 'this build'} has no plugin class ${classname}`);
  }
  return found as PluginClass;
}

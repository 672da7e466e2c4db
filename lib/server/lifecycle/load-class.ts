import { catalogue } from 'thunderlet:build';
import { Plugin, type PluginClass } from '../../sdk/plugin.ts';
import type { LaunchOptions } from './instance.ts';
import type { PluginScope } from './plugin-scope.ts';

export function isBuiltIn(classname: string): boolean {
  return catalogue.has(classname);
}

/** A script exports the class under its name, or as its default. */
export async function loadClass(
  { classname, script }: LaunchOptions,
  scope: PluginScope,
): Promise<PluginClass> {
  const exports: Record<string, unknown> | undefined = await (script === undefined
    ? catalogue.get(classname)?.()
    : (await import('./scripts.ts')).importScript(script, scope));
  const found = exports?.[classname] ?? exports?.default;
  if (typeof found !== 'function' || !(found.prototype instanceof Plugin)) {
    throw new Error(`${script ?? 'this build'} has no plugin class ${classname}`);
  }
  return found as PluginClass;
}

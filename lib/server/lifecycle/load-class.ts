import { catalogue } from 'thunderlet:build';
import { Plugin, type PluginClass } from '../../sdk/plugin.ts';
import type { LaunchOptions } from './instance.ts';
import type { PluginScope } from './plugin-scope.ts';

export function isBuiltIn(classname: string): boolean {
  return catalogue.has(classname);
}

async function importInScope(script: string, scope: PluginScope | undefined) {
  const { importScript, invalidateScript } = await import('./scripts.ts');
  const exports = await importScript(script, (paths) => scope?.claimFiles(paths));
  // A timer that the script's top level has started ends with this activation.
  if (scope?.hasOpenResources) {
    invalidateScript(script);
  }
  return exports;
}

/** A script exports the class under its name, or as its default. */
export async function loadClass(
  { classname, script }: LaunchOptions,
  scope?: PluginScope,
): Promise<PluginClass> {
  const exports: Record<string, unknown> | undefined = await (script === undefined
    ? catalogue.get(classname)?.()
    : importInScope(script, scope));
  const found = exports?.[classname] ?? exports?.default;
  if (typeof found !== 'function' || !(found.prototype instanceof Plugin)) {
    throw new Error(`${script ?? 'this build'} has no plugin class ${classname}`);
  }
  return found as PluginClass;
}

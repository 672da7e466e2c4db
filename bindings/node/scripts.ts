// Makes Node.js load and identify a plugin's script as QuickJS does.

import { register } from 'node:module';
import { fileURLToPath } from 'node:url';

const bundleFolder = new URL('.', import.meta.url).href;

// QuickJS loads every script as a module, whatever the nearest package.json says, and this hook
// makes Node.js do the same for plugins. The imports of a program that embeds the server are left
// alone. A script's "?v=" is passed on to the files that it imports, so they are loaded again too.
const hook = `const bundle = ${JSON.stringify(bundleFolder)};
  const scripts = new Set();
  export async function resolve(specifier, context, next) {
    const inScript = scripts.has(context.parentURL);
    const api = inScript && /^thunderlet(?:[/](?!client$)([a-z]+))?$/.exec(specifier);
    if (api) return next(bundle + (api[1] ? 'api-' + api[1] : 'api') + '.js', context);
    const found = await next(specifier, context);
    const byUs = specifier[0] === '/' && context.parentURL?.startsWith(bundle);
    if (!(byUs || inScript) || !/^[./].*[.]m?js([?]v=[0-9]+)?$/.test(specifier)) return found;
    const url = inScript ? found.url + new URL(context.parentURL).search : found.url;
    scripts.add(url);
    return { ...found, url, format: 'module' };
  }`;

const loaded = new Map<string, unknown>();
let prepared: Promise<void> | undefined;

async function prepare(): Promise<void> {
  register(`data:text/javascript,${encodeURIComponent(hook)}`);
  for (const file of ['web-format.js', 'web-node.js']) {
    loaded.set(file, await import(bundleFolder + file));
  }
}

export function prepareImports(): Promise<void> {
  prepared ??= prepare();
  return prepared;
}

export function importNow(file: string): unknown {
  if (!loaded.has(file)) {
    throw new Error(`${file} is not loaded`);
  }
  return loaded.get(file);
}

/** Node.js itself sets timers on a plugin's behalf, and those are not the plugin's to lose. */
export function callerScript(): string | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Object.assign(Error, {
    prepareStackTrace: (_: Error, sites: unknown) => sites,
    stackTraceLimit: 16,
  });
  const sites = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  const file = sites
    .map((site) => site.getFileName())
    .find((name) => name && !name.startsWith(bundleFolder));
  return file?.startsWith('file:') ? fileURLToPath(file) : (file ?? undefined);
}

import { createRequire, register } from 'node:module';
import type { Host } from '../host.ts';
import { beside, loadCore, loadOwnAddon } from './addons.ts';
import { bundlePlugin } from './bundle-plugin.ts';

let importsPrepared = false;

function prepareImports(): void {
  if (importsPrepared) {
    return;
  }
  importsPrepared = true;
  const api = JSON.stringify(new URL('api.js', import.meta.url).href);
  // QuickJS loads every script as a module, whatever the nearest package.json says, and this hook
  // makes Node.js do the same for plugins. The imports of a program that embeds the server are left
  // alone.
  const hook = `const scripts = new Set();
  export async function resolve(specifier, context, next) {
    const inScript = scripts.has(context.parentURL);
    if (inScript && specifier === 'thunderlet') return { url: ${api}, shortCircuit: true };
    const subpath = inScript && /^thunderlet[/](?!client$)([a-z]+)$/.exec(specifier)?.[1];
    if (subpath) return next(new URL('api-' + subpath + '.js', ${api}).href, context);
    const found = await next(specifier, context);
    const byUs = specifier[0] === '/' && context.parentURL?.startsWith(new URL('.', ${api}).href);
    if (!(byUs || inScript) || !/^[./].*[.]m?js$/.test(specifier)) return found;
    scripts.add(found.url);
    return { ...found, format: 'module' };
  }`;
  register(`data:text/javascript,${encodeURIComponent(hook)}`);
}

export const nodeHost: Host = {
  name: 'Node.js',
  program: process.argv[1] ?? '',
  arguments: process.argv.slice(2),
  command: [process.execPath, beside('thunderlet.js')],
  core: loadCore(),
  loadOwnAddon,
  loadAddon: createRequire(import.meta.url),
  prepareImports,
  bundlePlugin,
  onUncaught(handler) {
    process.on('uncaughtException', handler);
    process.on('unhandledRejection', handler);
  },
  exit: (status) => process.exit(status),
};

import { existsSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import type { Host } from '../host.ts';
import { bundlePlugin } from './bundle-plugin.ts';

const require = createRequire(import.meta.url);

/** Relative to the bundle, build/js/. */
function beside(path: string): string {
  return fileURLToPath(new URL(path, import.meta.url));
}

function loadOwnAddon(name: string): unknown {
  const places = [
    `../Release/${name}.node`,
    `../../prebuilds/linux-${process.arch}/${name}.node`,
  ].map(beside);
  const found = places.find(existsSync);
  if (found === undefined) {
    throw new Error(`the addon is at neither ${places.join(' nor ')}: run "npm run build"`);
  }
  // Node.js exports an OpenSSL, a zlib and more of its own. The system's libraries must find each
  // other, not those.
  const { RTLD_LAZY, RTLD_DEEPBIND = 0 } = constants.dlopen;
  const module = { exports: {} };
  process.dlopen(module, found, RTLD_LAZY | (name === 'thunderlet' ? 0 : RTLD_DEEPBIND));
  return module.exports;
}

let importsPrepared = false;

function prepareImports(): void {
  if (importsPrepared) {
    return;
  }
  importsPrepared = true;
  const api = JSON.stringify(new URL('api.js', import.meta.url).href);
  // QuickJS takes every script for a module, whatever the nearest package.json says. The imports of
  // a program that embeds us are left alone.
  const hook = `const scripts = new Set();
  export async function resolve(specifier, context, next) {
    const inScript = scripts.has(context.parentURL);
    if (inScript && specifier === 'thunderlet') return { url: ${api}, shortCircuit: true };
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
  core: loadOwnAddon('thunderlet'),
  loadOwnAddon,
  loadAddon: require,
  prepareImports,
  bundlePlugin,
  onUncaught(handler) {
    process.on('uncaughtException', handler);
    process.on('unhandledRejection', handler);
  },
  exit: (status) => process.exit(status),
};

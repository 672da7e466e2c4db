import type { Host } from '../host.ts';
import { beside, loadCore, loadOwnAddon } from './addons.ts';
import { bundlePlugin, watchPlugin } from './bundle-plugin.ts';
import { findQuickJs } from './find-quickjs.ts';
import { loadAddon } from './load-addon.ts';
import { callerScript, importNow, prepareImports } from './scripts.ts';

export const nodeHost: Host = {
  name: 'Node.js',
  program: process.argv[1] ?? '',
  arguments: process.argv.slice(2),
  command: [process.execPath, beside('thunderlet.js')],
  core: loadCore(),
  loadOwnAddon,
  loadAddon,
  prepareImports,
  importNow,
  callerScript,
  afterPromiseJobs: (action) => void Promise.resolve().then(() => process.nextTick(action)),
  authoring: { bundle: bundlePlugin, watch: watchPlugin, findQuickJs },
  onUncaught(handler) {
    process.on('uncaughtException', handler);
    process.on('unhandledRejection', handler);
  },
  exit: (status) => process.exit(status),
};

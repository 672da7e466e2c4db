// Uses addons through the plugin in test/fixtures/addon-loader.js.

import { join } from 'node:path';
import { build } from './box.js';

/** The path of an addon from test/fixtures/addons/. */
export const testAddon = (name) => join(build, 'test-addons', `${name}.node`);

export function addonLoader(callsign, more) {
  return { callsign, classname: 'AddonLoader', locator: 'addon-loader.js', ...more };
}

/**
 * Starts a server with the plugin `Loader`. `use(path, action)` runs the source of `action` in that
 * plugin, with the addon's exports. It gives the result, or the text of what was thrown.
 */
export async function startLoader(box, { plugins = [], env } = {}) {
  const server = await box.start({ plugins: [addonLoader('Loader'), ...plugins] }, { env });
  const client = await server.connect();
  const use = (path, action = () => 'loaded', callsign = 'Loader') =>
    client.call(`${callsign}.1.use`, { path, source: String(action) });
  return { server, client, use };
}

// Starts the stand-ins beside a server that is ready, and prints the commands to try.

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { root } from '../shell.js';
import { showcases } from './commands.js';
import { demoConfigurations } from './config.js';

/**
 * @typedef {object} Client The part of thunderlet/client that is used here.
 * @property {(method: string, params?: unknown) => Promise<any>} call
 * @property {(event: string, handler: (payload: unknown) => void) => Promise<unknown>} on
 * @typedef {object} Demo
 * @property {Client} client
 * @property {import('./server.js').Server} server
 * @property {import('./config.js').Layout} layout
 */

/** @param {string} word */
function quoteForShell(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * Throws unless the plugin is active with the demo's settings. One that its user has pointed at
 * something else, such as real slots or a real back office, gets no command and no stand-in.
 * @param {Demo} demo
 * @param {string} callsign
 */
async function checkPlugin({ client, layout }, callsign) {
  /** @type {{ callsign: string, state: string }[]} */
  const plugins = await client.call('Controller.1.status');
  const plugin = plugins.find((each) => each.callsign === callsign);
  if (plugin === undefined) {
    throw new Error('it is not in the configuration');
  }
  if (plugin.state.toLowerCase() !== 'activated') {
    throw new Error('it is not active');
  }
  const actual = await client.call(`Controller.1.configuration@${callsign}`);
  for (const [key, value] of Object.entries(demoConfigurations(layout)[callsign] ?? {})) {
    if (!isDeepStrictEqual(actual?.[key], value)) {
      throw new Error(`its "${key}" is not the demo's`);
    }
  }
}

/**
 * Returns the plugin's command, as a line for a shell.
 * @param {Demo} demo
 * @param {import('./commands.js').Showcase} showcase
 */
async function prepareCommand(demo, { callsign, event, prepare }) {
  await checkPlugin(demo, callsign);
  const words = await prepare(demo);
  if (event) {
    await demo.client.on(`${callsign}.1.${event}`, (payload) =>
      console.log(`event: ${callsign}.${event} ${JSON.stringify(payload)}`),
    );
  }
  return ['thunderlet', 'call', ...words].map(quoteForShell).join(' ');
}

/**
 * @param {string} heading
 * @param {string[]} items
 */
function list(heading, items) {
  return items.length > 0 ? [[heading, ...items.map((item) => `  - ${item}`)].join('\n')] : [];
}

/**
 * @param {import('./server.js').Server} server
 * @param {import('./config.js').Layout} layout
 */
export async function presentDemo(server, layout) {
  // The client is imported this late because it does not exist until the checkout is built.
  const { connect } = await import(pathToFileURL(join(root, 'build/js/client-node.js')).href);
  /** @type {Demo} */
  const demo = { client: connect(server.socket), server, layout };
  const commands = [];
  const standIns = [];
  const leftOut = [];
  for (const showcase of showcases) {
    const { callsign, summary, standIn } = showcase;
    try {
      commands.push(`${callsign}: ${summary}\n  ${await prepareCommand(demo, showcase)}`);
      if (standIn) {
        standIns.push(`${callsign}: ${standIn}`);
      }
    } catch (error) {
      leftOut.push(`${callsign}: ${/** @type {Error} */ (error).message}`);
    }
  }
  const paragraphs = [
    'Paste this line into a second shell, and then the commands in any order.\n' +
      `  export PATH=${quoteForShell(server.build)}:"$PATH" ` +
      `THUNDERLET_URL=${quoteForShell(server.socket)}`,
    ...commands,
    ...list(`These parts are stand-ins on this machine, with files in ${layout.demo}:`, standIns),
    ...list('These plugins have no command:', leftOut),
  ];
  if (leftOut.length > 0) {
    const [config, kept] = [layout.config, `${layout.config}.old`].map(quoteForShell);
    paragraphs.push(
      "For the full demo, stop the server, run this, and start again. The plugins' data is kept.\n" +
        `  mv -i ${config} ${kept}`,
    );
  }
  paragraphs.push(`The console is at ${new URL('/', server.url)}. Ctrl-C ends everything.`);
  if (!server.isStopping) {
    console.log(`\n${paragraphs.join('\n\n')}\n`);
  }
}

// An origin for the tests of `fetch`, and a plugin that calls it.

import { buffer } from 'node:stream/consumers';
import { Origin } from './origin.js';

/** Answers with the method, path, headers and body of the request, as JSON. */
export async function echo(request, response) {
  const { method, url, headers } = request;
  const body = (await buffer(request)).toString('latin1');
  response.end(JSON.stringify({ method, url, headers, body }));
}

/** An origin that echoes each request for which `next` has no handler. */
export async function startEcho(t, tls) {
  const origin = await Origin.start(t, tls);
  origin.serve = () => echo;
  return origin;
}

/** A handler that never finishes. `open` holds the responses whose clients are still connected. */
export function hanging(start = () => {}) {
  const open = new Set();
  const handler = (_request, response) => {
    open.add(response.on('close', () => open.delete(response)));
    start(response);
  };
  return Object.assign(handler, { open });
}

/** Runs inside the plugin: one request, and its response or failure as plain data. */
export async function fetchOnce({ input: { url, init } }) {
  try {
    const response = await fetch(url, init);
    const { status, redirected } = response;
    return { status, redirected, url: response.url, text: await response.text() };
  } catch ({ name, message, cause }) {
    return { error: `${name}: ${message}`, code: cause?.code, reason: cause?.message };
  }
}

/** As `startApiUser`, with environment variables. `request` makes one request in the plugin. */
export async function startFetcher(box, { env, entry, config } = {}) {
  const plugin = { classname: 'ApiUser', locator: 'api-user.js', ...entry };
  const plugins = [plugin, ...(config?.plugins ?? [])];
  const server = await box.start({ ...config, plugins }, { env });
  const client = await server.connect();
  const run = (body, input) => client.call('ApiUser.1.run', { source: String(body), input });
  const request = (url, init) => run(fetchOnce, { url, init });
  const echoed = async (url, init) => JSON.parse((await request(url, init)).text);
  return { server, client, run, request, echoed };
}

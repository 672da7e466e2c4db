// Thunder's /Service/Controller routes, and /metrics.

import type { Metrics } from '../lifecycle/metrics.ts';
import type { Connection } from './connection.ts';
import { HttpError } from './http.ts';
import { asPrometheus } from './prometheus.ts';
import { type Invoke, invoker } from './rest-calls.ts';
import type { Router } from './router.ts';

/** `rest` is the path after the route's name. Returns the body, if there is one. */
type Handler = (invoke: Invoke, rest: string, body: () => unknown) => Promise<unknown>;

const routes: Readonly<Record<string, Handler>> = {
  'GET ': async (invoke) => ({
    plugins: await invoke('status'),
    channel: await invoke('links').catch(() => undefined),
  }),
  'GET Plugins': async (invoke) => ({ plugins: await invoke('status') }),
  'GET Plugin': async (invoke, callsign) => [await invoke('status', undefined, callsign)].flat()[0],
  'GET Links': async (invoke) => ({ channel: await invoke('links') }),
  'GET Version': (invoke) => invoke('version'),
  'GET Discovery': async (invoke) => ({ bridges: await invoke('discoveryresults') }),
  'GET Proxies': (invoke) => invoke('proxies'),
  'GET Configuration': (invoke, callsign) => invoke('configuration', undefined, callsign),
  'GET Environment': async (invoke, name) => ({
    value: await invoke('environment', undefined, name).catch((error) => {
      throw error.status === 404 ? new HttpError(204, error.message) : error;
    }),
  }),
  async 'GET SubSystems'(invoke) {
    const list = (await invoke('subsystems')) as { subsystem: string; active: boolean }[];
    return {
      subsystems: Object.fromEntries(list.map(({ subsystem, active }) => [subsystem, active])),
    };
  },
  'PUT Activate': (invoke, callsign) => invoke('activate', { callsign }),
  'PUT Deactivate': (invoke, callsign) => invoke('deactivate', { callsign }),
  'PUT Unavailable': (invoke, callsign) => invoke('unavailable', { callsign }),
  'PUT Configuration': (invoke, callsign, body) => invoke('configuration', body(), callsign),
  'PUT Discovery': (invoke) => invoke('startdiscovery'),
  'PUT Persist': (invoke) => invoke('persist'),
  'PUT Harakiri': (invoke) => invoke('reboot'),
  'DELETE Persistent': (invoke, path) => invoke('delete', { path }),
};

function parseBody(source: string): unknown {
  try {
    return JSON.parse(source) ?? '';
  } catch {
    throw new HttpError(400, 'the body is not JSON');
  }
}

/** `path` is what follows /Service/Controller. Returns the body as JSON, or throws an HttpError. */
export async function serveRest(
  router: Router,
  client: Connection,
  verb: string,
  [name = '', ...rest]: readonly string[],
  body: () => string,
): Promise<string> {
  const handler = routes[`${verb === 'HEAD' ? 'GET' : verb} ${name}`];
  if (handler === undefined || (name === 'Plugin' && rest.length === 0)) {
    throw new HttpError(404, 'the Controller has no such route');
  }
  const invoke = invoker(router, client, 'Controller', name || undefined);
  const result = await handler(invoke, rest.join('/'), () => parseBody(body()));
  return result === null ? '' : JSON.stringify(result);
}

export async function serveMetrics(router: Router, client: Connection): Promise<string> {
  return asPrometheus((await invoker(router, client, 'Controller')('metrics')) as Metrics);
}

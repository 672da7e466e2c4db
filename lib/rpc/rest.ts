// Thunder's /Service/Controller routes, and /metrics. Each is a call of the Controller, under the same rules.

import { type ErrorName, RpcError } from '../errors.ts';
import type { Metrics } from '../services/metrics.ts';
import type { Client } from './client.ts';
import { HttpError } from './http.ts';
import { asPrometheus } from './prometheus.ts';
import { Denied, type Router } from './router.ts';

type Invoke = (method: string, params?: unknown, index?: string) => Promise<unknown>;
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
  'GET Configuration': (invoke, callsign) => invoke('configuration', undefined, callsign),
  'GET Environment': async (invoke, name) => ({
    value: await invoke('environment', undefined, name),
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
  'PUT Persist': (invoke) => invoke('persist'),
  'PUT Harakiri': (invoke) => invoke('reboot'),
  'DELETE Persistent': (invoke, path) => invoke('delete', { path }),
};

const statuses: Partial<Record<ErrorName, number>> = {
  ERROR_UNKNOWN_KEY: 404,
  ERROR_PRIVILIGED_REQUEST: 403,
  ERROR_ILLEGAL_STATE: 409,
  ERROR_PENDING_CONDITIONS: 202,
  ERROR_OPENING_FAILED: 500,
  ERROR_NOT_SUPPORTED: 501,
  ERROR_UNAVAILABLE: 503,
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
  client: Client,
  verb: string,
  [name = '', ...rest]: readonly string[],
  body: () => string,
): Promise<string> {
  const handler = routes[`${verb === 'HEAD' ? 'GET' : verb} ${name}`];
  if (handler === undefined || (name === 'Plugin' && rest.length === 0)) {
    throw new HttpError(404, 'the Controller has no such route');
  }
  const result = await perform(router, client, name, (invoke) =>
    handler(invoke, rest.join('/'), () => parseBody(body())),
  );
  return result === null ? '' : JSON.stringify(result);
}

export async function serveMetrics(router: Router, client: Client): Promise<string> {
  return asPrometheus(
    (await perform(router, client, '', (invoke) => invoke('metrics'))) as Metrics,
  );
}

async function perform(
  router: Router,
  client: Client,
  name: string,
  work: (invoke: Invoke) => Promise<unknown>,
): Promise<unknown> {
  const invoke: Invoke = async (method, params, index) => {
    const designator = {
      callsign: 'Controller',
      version: undefined,
      method,
      index: index || undefined,
    };
    // Thunder's rules know a route by its own name.
    const route = router.route(client, designator, name || undefined);
    return route.invoke(params, route.call, undefined);
  };
  try {
    return await work(invoke);
  } catch (error) {
    if (!(error instanceof RpcError)) {
      throw error;
    }
    const unset = name === 'Environment' && error.name === 'ERROR_UNKNOWN_KEY';
    const status = error instanceof Denied ? 401 : unset ? 204 : (statuses[error.name] ?? 400);
    throw new HttpError(status, `${error.name}: ${error.message}`);
  }
}

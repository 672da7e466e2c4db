// Makes a call of Node.js's own `fetch` belong to the plugin that made it.

import type { Closable } from '../../../../bindings/core.ts';
import { currentProcess } from '../../../../bindings/process.ts';
import type { CallerScope } from '../caller.ts';
import { type OwnedRequest, performRequest } from './owned-request.ts';
import { checkSignal, type SignalLike } from './signals.ts';

type Fetch = typeof fetch;

/** A body may stream for as long as anything refers to it, so its request is owned that long. */
const openBodies = new FinalizationRegistry<Closable>((request) => request.close());

/** Not a copy of `init`, whose members may be getters of its prototype, as those of a Request are. */
function withSignal(init: RequestInit | undefined, signal: AbortSignal): RequestInit {
  return new Proxy(
    {},
    { get: (_, name) => (name === 'signal' ? signal : Reflect.get(init ?? {}, name)) },
  );
}

function combineSignals(given: SignalLike | null, owned: OwnedRequest): AbortSignal {
  // Node.js would warn of a leak if many requests each added a listener to one of its signals.
  if (given instanceof AbortSignal) {
    return AbortSignal.any([given, owned.signal]);
  }
  if (given !== null) {
    checkSignal(given);
    owned.follow(given);
  }
  return owned.signal;
}

async function fetchDirectly(
  original: Fetch,
  [input, init]: Parameters<Fetch>,
  owned: OwnedRequest,
): Promise<Response> {
  const inherited = input instanceof Request ? input.signal : null;
  const given = init?.signal === undefined ? inherited : init.signal;
  const signal = combineSignals(given, owned);
  const response = await original(input, withSignal(init, signal));
  const stream = response.body as object | null;
  if (stream === null) {
    owned.close();
  } else {
    // Node.js links these only weakly, and a timeout that is collected never fires.
    const held = { close: owned.close, links: [input, given, signal] };
    openBodies.register(stream, held);
  }
  return response;
}

export function fetchOnNode(
  scope: CallerScope,
  original: Fetch,
  parameters: Parameters<Fetch>,
): Promise<Response> {
  return performRequest(scope, async (owned) => {
    if (!currentProcess.variable('THUNDERLET_FETCH_PROXY')) {
      return fetchDirectly(original, parameters, owned);
    }
    const request = new Request(...parameters);
    return (await import('./node-proxy.ts')).fetchThroughWorker(request, scope, owned);
  });
}

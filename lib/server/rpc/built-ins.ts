// The methods that every plugin has.

import { errorNumbers, RpcError } from '../../base/errors.ts';
import { namedParams } from '../../schema/params.ts';
import { isObject, string } from '../../schema/schema.ts';
import type { Endpoint, EventOptions } from '../../sdk/members.ts';
import type { Active, Service } from '../lifecycle/service.ts';
import type { Connection } from './connection.ts';
import type { Dialect } from './dialect.ts';
import type { Interest, Subscriptions } from './subscriptions.ts';

export interface Scope {
  readonly client: Connection;
  readonly service: Service;
  readonly active: Active;
  readonly subscriptions: Subscriptions;
  readonly longestName: number;
  readonly dialect: Dialect;
}

function versions({ active }: Scope): Endpoint {
  const [major = 1, minor = 0, patch = 0] = active.description.version.split('.').map(Number);
  return () => active.description.interfaces.map((name) => ({ name, major, minor, patch }));
}

const readExists = namedParams({ method: string() });

/** The older form takes the bare name, and answers with an error number. */
function exists({ active }: Scope): Endpoint {
  const has = (name: unknown) =>
    typeof name === 'string' &&
    (builtIns.has(name) || active.description.endpoints.some((names) => names.includes(name)));
  return (params, _call, source) => {
    if (isObject(params)) {
      return has((readExists(params, source) as { method: string }).method);
    }
    return has(params) ? 0 : errorNumbers.ERROR_UNKNOWN_KEY;
  };
}

/** Thunder answers every fault in these parameters with ERROR_INVALID_PARAMETER. */
function readInterest(scope: Scope, params: unknown, source: unknown, index?: string): Interest {
  const max = scope.longestName;
  const read = namedParams({ event: string({ min: 1, max }), id: string({ max }) });
  try {
    const { event, id } = read(params, source) as Interest;
    return { event, id, index };
  } catch (error) {
    throw error instanceof RpcError
      ? new RpcError('ERROR_INVALID_PARAMETER', error.message)
      : error;
  }
}

function topicOf(
  { id, index }: Interest,
  form: EventOptions<unknown>['topic'],
): string | undefined {
  if (form === 'index-or-id' && index === undefined) {
    // ThunderJS makes its ids as client.<callsign>.events, and means no topic by that.
    const dot = id.indexOf('.');
    return dot <= 0 || id.startsWith('client.') ? undefined : id.slice(0, dot);
  }
  return form === undefined ? undefined : index;
}

function register(scope: Scope): Endpoint {
  const { client, service, active, subscriptions } = scope;
  return (params, call, source) => {
    const interest = readInterest(scope, params, source, call.index);
    if (client.link === 'http') {
      throw new RpcError('ERROR_NOT_SUPPORTED', 'events need a WebSocket or the Unix socket');
    }
    const declared = active.description.events.find(({ names }) => names.includes(interest.event));
    const topic = topicOf(interest, declared?.topic);
    const subscription = subscriptions.add(
      client,
      service,
      interest,
      declared?.names[0] ?? interest.event,
      topic,
    );
    if (!scope.dialect.sendsCurrentStates(service.callsign)) {
      return undefined;
    }
    const replay = (payloads: unknown[]) => {
      for (const payload of payloads) {
        subscriptions.sendTo([subscription], payload);
      }
    };
    const current = active.instance.current(interest.event, topic);
    return current instanceof Promise ? current.then(replay) : replay(current);
  };
}

function unregister(scope: Scope): Endpoint {
  const { client, service, subscriptions } = scope;
  return (params, call, source) =>
    subscriptions.remove(client, service, readInterest(scope, params, source, call.index));
}

export const builtIns: ReadonlyMap<string, (scope: Scope) => Endpoint> = new Map(
  Object.entries({ versions, exists, register, unregister }),
);

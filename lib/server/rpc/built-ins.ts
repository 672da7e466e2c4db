// The methods that every plugin has.

import { errorNumbers, RpcError } from '../../base/errors.ts';
import { namedParams } from '../../schema/params.ts';
import { isObject, string } from '../../schema/schema.ts';
import type { Endpoint, EventOptions } from '../../sdk/members.ts';
import type { ActiveInstance, Service } from '../lifecycle/service.ts';
import type { Connection } from './connection.ts';
import type { Dialect } from './dialect.ts';
import type { Registration, Subscriptions } from './subscriptions.ts';

export interface BuiltInContext {
  readonly client: Connection;
  readonly service: Service;
  readonly active: ActiveInstance;
  readonly subscriptions: Subscriptions;
  readonly maxNameLength: number;
  readonly dialect: Dialect;
}

function versions({ active }: BuiltInContext): Endpoint {
  const [major = 1, minor = 0, patch = 0] = active.description.version.split('.').map(Number);
  return () => active.description.interfaces.map((name) => ({ name, major, minor, patch }));
}

const readExists = namedParams({ method: string() });

/** The older form takes the bare name, and answers with an error number. */
function exists({ active }: BuiltInContext): Endpoint {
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
function readRegistration(
  context: BuiltInContext,
  params: unknown,
  source: unknown,
  index?: string,
): Registration {
  const max = context.maxNameLength;
  const read = namedParams({ event: string({ min: 1, max }), id: string({ max }) });
  try {
    const { event, id } = read(params, source) as Registration;
    return { event, id, index };
  } catch (error) {
    throw error instanceof RpcError
      ? new RpcError('ERROR_INVALID_PARAMETER', error.message)
      : error;
  }
}

function topicOf(
  { id, index }: Registration,
  form: EventOptions<unknown>['topic'],
): string | undefined {
  if (form === 'index-or-id' && index === undefined) {
    // ThunderJS makes its ids as client.<callsign>.events, and means no topic by that.
    const dot = id.indexOf('.');
    return dot <= 0 || id.startsWith('client.') ? undefined : id.slice(0, dot);
  }
  return form === undefined ? undefined : index;
}

function register(context: BuiltInContext): Endpoint {
  const { client, service, active, subscriptions } = context;
  return (params, call, source) => {
    const registration = readRegistration(context, params, source, call.index);
    if (client.link === 'http') {
      throw new RpcError('ERROR_NOT_SUPPORTED', 'events need a WebSocket or the Unix socket');
    }
    const declared = active.description.events.find(({ names }) =>
      names.includes(registration.event),
    );
    const topic = topicOf(registration, declared?.topic);
    const subscription = subscriptions.add(
      client,
      service,
      registration,
      declared?.names[0] ?? registration.event,
      topic,
    );
    if (!context.dialect.sendsCurrentStates(service.callsign)) {
      return undefined;
    }
    const replay = (payloads: unknown[]) => {
      for (const payload of payloads) {
        subscriptions.sendTo([subscription], payload);
      }
    };
    const current = active.instance.current(registration.event, topic);
    return current instanceof Promise ? current.then(replay) : replay(current);
  };
}

function unregister(context: BuiltInContext): Endpoint {
  const { client, service, subscriptions } = context;
  return (params, call, source) =>
    subscriptions.remove(client, service, readRegistration(context, params, source, call.index));
}

export const builtIns: ReadonlyMap<string, (context: BuiltInContext) => Endpoint> = new Map(
  Object.entries({ versions, exists, register, unregister }),
);

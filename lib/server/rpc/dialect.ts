// All that differs between Thunder 5 and Thunder 4.4 on the wire. Plugins speak 5.

import { code5, code44, messages44 } from '../../base/error-codes.ts';
import { type ErrorName, errorNumbers, type RpcError } from '../../base/errors.ts';
import { isObject } from '../../schema/schema.ts';
import { CannotSuspend, Denied, NotActivated, UnknownCallsign } from './errors.ts';

type Reshape = (value: unknown) => unknown;

export interface Dialect {
  /** The HTTP status of a reply that is an error. */
  readonly errorStatus: number;
  /** Whether it has Dictionary's REST routes and the Controller's notification socket. */
  readonly hasWebApi: boolean;
  /** Whether a new subscriber is first sent the current state, as events. */
  sendsCurrentStates(callsign: string): boolean;
  /** `cause` is the error's message, with its secrets hidden. */
  error(error: RpcError, cause: string): { code: number; message: string };
  params(callsign: string, method: string): Reshape | undefined;
  result(callsign: string, method: string): Reshape | undefined;
  event(callsign: string, event: string): Reshape | undefined;
}

/** Thunder reads these properties of its Controller whatever parameters come with the call. */
const ignoreParams = [
  'buildinfo',
  'discoveryresults',
  'environment',
  'framework',
  'links',
  'pendingrequests',
  'proxies',
  'services',
  'status',
  'subsystems',
  'version',
];

function params5(callsign: string, method: string): Reshape | undefined {
  return callsign === 'Controller' && ignoreParams.includes(method) ? () => undefined : undefined;
}

const thunder5: Dialect = {
  errorStatus: 200,
  hasWebApi: false,
  sendsCurrentStates: () => true,
  error: ({ name }, cause) => ({ code: code5(name), message: `${name}: ${cause}` }),
  params: params5,
  result: () => undefined,
  event: () => undefined,
};

function error44(error: RpcError): { code: number; message: string } {
  const written = (name: ErrorName, message = messages44[name] ?? name) => ({
    code: code44(name),
    message,
  });
  if (error instanceof UnknownCallsign) {
    return written('ERROR_BAD_REQUEST');
  }
  if (error instanceof CannotSuspend) {
    return written('ERROR_UNAVAILABLE');
  }
  if (error instanceof NotActivated) {
    return written(error.name, 'Service is not active');
  }
  // The spelling is Thunder's.
  return written(
    error.name,
    error instanceof Denied ? 'method invokation not allowed.' : undefined,
  );
}

function params44(callsign: string, method: string): Reshape | undefined {
  if (method === 'register' || method === 'unregister') {
    return (params) => (isObject(params) ? { ...params, id: params.id ?? '' } : params);
  }
  return params5(callsign, method);
}

const status44: Reshape = (value) =>
  [value]
    .flat()
    .filter(isObject)
    .map((record) => ({
      ...record,
      ...(record.version as object),
      state: String(record.state).toLowerCase(),
      autostart: record.startmode === 'Activated',
    }));

const version44: Reshape = (value) => ({ ...(value as object), major: 4, minor: 4, patch: 6 });

/** Thunder 4.4's C++ clients cannot parse the name of a subsystem that came later. */
const subsystems44: Reshape = (value) =>
  (value as { subsystem: string }[]).filter(({ subsystem }) => subsystem !== 'Cryptography');

const builtInResults44 = new Map<string, Reshape>([
  ['register', () => 0],
  ['unregister', () => 0],
  ['exists', (found) => (found === true || found === 0 ? 0 : errorNumbers.ERROR_UNKNOWN_KEY)],
]);

const results44 = new Map<string, Reshape>([
  ['Controller.status', status44],
  ['Controller.services', status44],
  ['Controller.subsystems', subsystems44],
  ['Controller.version', version44],
  ['Controller.framework', version44],
  ['SecurityAgent.validate', (valid) => ({ valid })],
]);

const all44: Reshape = (value) => {
  const { callsign, event, params } = value as Record<string, unknown>;
  return { callsign, data: event === 'statechange' ? params : { event, params } };
};

const thunder44: Dialect = {
  errorStatus: 202,
  hasWebApi: true,
  sendsCurrentStates: (callsign) => callsign !== 'Controller',
  error: error44,
  params: params44,
  result: (callsign, method) =>
    builtInResults44.get(method) ?? results44.get(`${callsign}.${method}`),
  event: (callsign, event) => (callsign === 'Controller' && event === 'all' ? all44 : undefined),
};

export const dialects = { '5': thunder5, '4.4': thunder44 } as const;

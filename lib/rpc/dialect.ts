// All that differs between Thunder 5 and Thunder 4.4. Plugins speak 5, and know nothing of this.

import { type ErrorName, errorNumbers, RpcError } from '../errors.ts';
import { isObject } from '../plugin/schema.ts';

type Reshape = (value: unknown) => unknown;
type Codes = Partial<Record<ErrorName, number>>;

export class UnknownCallsign extends RpcError {
  constructor(callsign: string) {
    super('ERROR_NOT_EXIST', `there is no plugin ${callsign}`);
  }
}

export interface Dialect {
  /** Whether a new subscriber is first sent how things stand. */
  sendsCurrentStates(callsign: string): boolean;
  code(error: RpcError): number;
  result(callsign: string, method: string): Reshape | undefined;
  event(callsign: string, event: string): Reshape | undefined;
}

export const commonCodes: Codes = {
  ERROR_INVALID_ENVELOPPE: -32600,
  ERROR_UNKNOWN_METHOD: -32601,
  ERROR_INTERNAL_JSONRPC: -32603,
  ERROR_PRIVILIGED_REQUEST: -32604,
  ERROR_TIMEDOUT: -32000,
};

const codes5: Codes = { ...commonCodes, ERROR_INVALID_PARAMETER: -32602 };

const thunder5: Dialect = {
  sendsCurrentStates: () => true,
  code: ({ name }) => codes5[name] ?? -31000 - errorNumbers[name],
  result: () => undefined,
  event: () => undefined,
};

const codes44: Codes = {
  ...commonCodes,
  ERROR_INVALID_SIGNATURE: -32602,
  ERROR_BAD_REQUEST: -32603,
  ERROR_FAILED_REGISTERED: errorNumbers.ERROR_UNKNOWN_KEY,
  ERROR_FAILED_UNREGISTERED: errorNumbers.ERROR_UNKNOWN_KEY,
};

const status44: Reshape = (value) =>
  [value]
    .flat()
    .filter(isObject)
    .map((record) => ({
      ...record,
      state: String(record.state).toLowerCase(),
      autostart: record.startmode === 'Activated',
    }));

const version44: Reshape = (value) => ({ ...(value as object), major: 4, minor: 4, patch: 6 });

const builtInResults44 = new Map<string, Reshape>([
  ['register', () => 0],
  ['unregister', () => 0],
  ['exists', (found) => (found === true || found === 0 ? 0 : errorNumbers.ERROR_UNKNOWN_KEY)],
]);

const results44 = new Map<string, Reshape>([
  ['Controller.status', status44],
  ['Controller.services', status44],
  ['Controller.version', version44],
  ['Controller.framework', version44],
  ['SecurityAgent.validate', (valid) => ({ valid })],
]);

const all44: Reshape = (value) => {
  const { callsign, event, params } = value as Record<string, unknown>;
  return { callsign, data: event === 'statechange' ? params : { event, params } };
};

const thunder44: Dialect = {
  sendsCurrentStates: (callsign) => callsign !== 'Controller',
  code(error) {
    const number: number = errorNumbers[error.name];
    const plain = number < 1000 ? number : -31000 - number;
    return error instanceof UnknownCallsign ? -32603 : (codes44[error.name] ?? plain);
  },
  result: (callsign, method) =>
    builtInResults44.get(method) ?? results44.get(`${callsign}.${method}`),
  event: (callsign, event) => (callsign === 'Controller' && event === 'all' ? all44 : undefined),
};

export const dialects = { '5': thunder5, '4.4': thunder44 } as const;

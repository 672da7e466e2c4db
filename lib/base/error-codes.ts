// How each version of Thunder writes an error. The server writes them, and the client reads them.

import { type ErrorName, errorNumbers } from './errors.ts';

type ByName<Value> = Readonly<Partial<Record<ErrorName, Value>>>;

export const commonCodes: ByName<number> = {
  ERROR_INVALID_ENVELOPPE: -32600,
  ERROR_UNKNOWN_METHOD: -32601,
  ERROR_INTERNAL_JSONRPC: -32603,
  ERROR_PRIVILIGED_REQUEST: -32604,
  ERROR_TIMEDOUT: -32000,
};

const codes5: ByName<number> = { ...commonCodes, ERROR_INVALID_PARAMETER: -32602 };

export function code5(name: ErrorName): number {
  return codes5[name] ?? -31000 - errorNumbers[name];
}

const codes44: ByName<number> = {
  ...commonCodes,
  ERROR_INVALID_SIGNATURE: -32602,
  ERROR_BAD_REQUEST: -32603,
  ERROR_FAILED_REGISTERED: errorNumbers.ERROR_UNKNOWN_KEY,
  ERROR_FAILED_UNREGISTERED: errorNumbers.ERROR_UNKNOWN_KEY,
};

export function code44(name: ErrorName): number {
  const number: number = errorNumbers[name];
  return codes44[name] ?? (number < 1000 ? number : -31000 - number);
}

/** Clients compare these messages exactly. Every other error has its name as its message. */
export const messages44: ByName<string> = {
  ERROR_ILLEGAL_STATE: 'The service is in an illegal state!!!.',
  ERROR_TIMEDOUT: 'Call timed out.',
  ERROR_INCORRECT_URL: 'Designator is invalid.',
  ERROR_PRIVILIGED_REQUEST: 'method invocation not allowed.',
  ERROR_BAD_REQUEST: 'Could not access requested service',
  ERROR_INVALID_SIGNATURE: 'Requested version is not supported.',
  ERROR_INVALID_RANGE: 'Requested version is not supported.',
  ERROR_FAILED_REGISTERED: 'Registration already done!!!.',
  ERROR_FAILED_UNREGISTERED: 'Unregister was already done!!!.',
  ERROR_INVALID_ENVELOPPE: 'Destined invoke failed.',
  ERROR_UNKNOWN_METHOD: 'Unknown method.',
};

/** Thunder 4.4 has no code for an unknown callsign, so the client knows it by this cause. */
export const unknownCallsignCause = 'there is no plugin';

// The runtime's own errors that a dialect tells apart from a plugin's error of the same name.

import { unknownCallsignCause } from '../../base/error-codes.ts';
import { RpcError } from '../../base/errors.ts';

export class UnknownCallsign extends RpcError {
  constructor(callsign: string) {
    super('ERROR_NOT_EXIST', `${unknownCallsignCause} ${callsign}`);
  }
}

export class NotActivated extends RpcError {
  constructor(callsign: string, state: string) {
    super('ERROR_UNAVAILABLE', `${callsign} is not activated: its state is ${state}`);
  }
}

export class CannotSuspend extends RpcError {
  constructor(cause: string) {
    super('ERROR_NOT_SUPPORTED', cause);
  }
}

/** The access rules deny this caller the call, as opposed to a request that no one may make. */
export class Denied extends RpcError {
  constructor(cause: string) {
    super('ERROR_PRIVILIGED_REQUEST', cause);
  }
}

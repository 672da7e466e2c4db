import { code5, code44, messages44, unknownCallsignCause } from '../base/error-codes.ts';
import { type ErrorName, errorNumbers } from '../base/errors.ts';

/** A call that failed. `code` is the server's, and is missing if no answer came. */
export class CallError extends Error {
  override readonly name: ErrorName | 'ERROR_CONNECTION_CLOSED';
  readonly code: number | undefined;

  constructor(name: CallError['name'], message: string, code?: number) {
    super(message);
    this.name = name;
    this.code = code;
  }
}

export interface ErrorObject {
  readonly code: number;
  readonly message?: string;
  readonly data?: unknown;
}

/** Some codes stand for several errors. The message or the cause then tells which is meant. */
function nameOf(code: number, message: string, cause: string): ErrorName {
  const names = Object.keys(errorNumbers) as ErrorName[];
  const in44 = names.find((name) => code44(name) === code && messages44[name] === message);
  if (in44 === 'ERROR_BAD_REQUEST' && cause.startsWith(unknownCallsignCause)) {
    return 'ERROR_NOT_EXIST';
  }
  return (
    in44 ??
    names.find((name) => code5(name) === code || errorNumbers[name] === code) ??
    'ERROR_GENERAL'
  );
}

/** Reads an error of Thunderlet's or of Thunder's, in either dialect. */
export function toCallError({ code, message = '', data }: ErrorObject): CallError {
  const [, named, rest] = /^(ERROR_\w+)(?:: (.*))?$/s.exec(message) ?? [];
  const cause = typeof data === 'string' && data !== '' ? data : (rest ?? message);
  return new CallError((named as ErrorName) ?? nameOf(code, message, cause), cause, code);
}

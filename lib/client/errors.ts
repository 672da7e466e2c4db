import { type ErrorName, errorNumbers } from '../errors.ts';
import { commonCodes } from '../rpc/dialect.ts';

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

/** Thunderlet's messages begin with the name. Thunder's may not, so there the code decides. */
export function errorIn({ code, message = '' }: { code: number; message?: string }): CallError {
  const [, named, cause] = /^(ERROR_\w+)(?:: (.*))?$/s.exec(message) ?? [];
  const fits = ([name, number]: [string, number]) =>
    [number, -31000 - number, commonCodes[name as ErrorName]].includes(code);
  const byCode =
    code === -32602 ? 'ERROR_INVALID_PARAMETER' : Object.entries(errorNumbers).find(fits)?.[0];
  return new CallError((named ?? byCode ?? 'ERROR_GENERAL') as ErrorName, cause ?? message, code);
}

import { mapStackTrace } from './source-lines.ts';

/** Thunder's error numbers. docs/protocol.md lists them, and a test keeps it in step. */
export const errorNumbers = {
  ERROR_GENERAL: 1,
  ERROR_UNAVAILABLE: 2,
  ERROR_ILLEGAL_STATE: 5,
  ERROR_OPENING_FAILED: 6,
  ERROR_TIMEDOUT: 11,
  ERROR_INPROGRESS: 12,
  ERROR_INCORRECT_HASH: 14,
  ERROR_INCORRECT_URL: 15,
  ERROR_INVALID_INPUT_LENGTH: 16,
  ERROR_DESTRUCTION_FAILED: 18,
  ERROR_UNKNOWN_KEY: 22,
  ERROR_PRIVILIGED_REQUEST: 24,
  ERROR_DUPLICATE_KEY: 29,
  ERROR_BAD_REQUEST: 30,
  ERROR_PENDING_CONDITIONS: 31,
  ERROR_INVALID_SIGNATURE: 38,
  ERROR_WRITE_ERROR: 40,
  ERROR_UNAUTHENTICATED: 42,
  ERROR_NOT_EXIST: 43,
  ERROR_NOT_SUPPORTED: 44,
  ERROR_INVALID_RANGE: 45,
  ERROR_INPROC: 47,
  ERROR_FAILED_REGISTERED: 48,
  ERROR_FAILED_UNREGISTERED: 49,
  ERROR_PARSE_FAILURE: 50,
  ERROR_INVALID_ENVELOPPE: 52,
  ERROR_UNKNOWN_METHOD: 53,
  ERROR_INVALID_PARAMETER: 54,
  ERROR_INTERNAL_JSONRPC: 55,
  // LISA's.
  ERROR_WRONG_PARAMS: 1001,
  ERROR_TOO_MANY_REQUESTS: 1002,
  ERROR_ALREADY_INSTALLED: 1003,
  ERROR_WRONG_HANDLE: 1007,
  ERROR_APP_LOCKED: 1009,
  ERROR_APP_UNINSTALLING: 1010,
} as const;

/** The name of one of Thunder's errors, such as `ERROR_UNKNOWN_KEY`. */
export type ErrorName = keyof typeof errorNumbers;

/** Thrown by a handler to answer with one of Thunder's errors. It is not logged. */
export class RpcError extends Error {
  /** Which of Thunder's errors this is. It decides the code that the client gets. */
  override readonly name: ErrorName;

  constructor(name: ErrorName, message: string) {
    super(message);
    this.name = name;
  }
}

/** Anything can be thrown, and not everything can be made a string. */
function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    return `a thrown ${typeof value}`;
  }
}

/** The message of whatever was thrown. */
export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : textOf(error);
}

/** The `code` of an error from the system, such as `ENOSPC`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** An error whose `code` tells its kind. The code survives the way from a worker to the server. */
export function errorWithCode(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** The message and where it was thrown, on one line and alike on both hosts. */
export function traceOf(error: unknown): string {
  return textOf(error) + framesOf(error);
}

/** The stack of an error that the engine throws at a mistake in code. Other errors explain themselves. */
export function placeOfBug(error: unknown): string {
  const isBug = error instanceof Error && /^(Type|Reference|Range)Error$/.test(error.name);
  return isBug ? framesOf(error) : '';
}

function framesOf(error: unknown): string {
  return mapStackTrace(error instanceof Error ? (error.stack ?? '') : '')
    .split('\n')
    .filter((line) => line.startsWith('    at '))
    .slice(0, 4)
    .map((frame) => ` | ${frame.trim()}`)
    .join('');
}

import type { Method } from 'thunderlet';
import { anything, isObject } from 'thunderlet';

function lowerCaseKeys(value: unknown): unknown {
  if (Array.isArray(value)) {
    return value.map(lowerCaseKeys);
  }
  return isObject(value)
    ? Object.fromEntries(
        Object.entries(value).map(([name, member]) => [name.toLowerCase(), lowerCaseKeys(member)]),
      )
    : value;
}

/** The same method, with the names in its result in lower case. */
export function inLowerCase<Params>(original: Method<Params, unknown>): Method<Params, unknown> {
  return {
    ...original,
    summary: `${original.summary} The names in the result are in lower case.`,
    result: anything(),
    invoke: async (...call) => lowerCaseKeys(await original.invoke(...call)),
  };
}

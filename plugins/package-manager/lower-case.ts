import type { Method } from 'thunderlet';
import { anything, isObject } from 'thunderlet';

function lowered(value: unknown): unknown {
  if (Array.isArray(value)) {
    return value.map(lowered);
  }
  return isObject(value)
    ? Object.fromEntries(
        Object.entries(value).map(([name, member]) => [name.toLowerCase(), lowered(member)]),
      )
    : value;
}

/** The same method, with the names in its result in lower case. */
export function inLowerCase<Params>(original: Method<Params, unknown>): Method<Params, unknown> {
  return {
    ...original,
    summary: `${original.summary} The names in the result are in lower case.`,
    result: anything(),
    invoke: async (...call) => lowered(await original.invoke(...call)),
  };
}

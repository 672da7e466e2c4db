import { text } from '../../bindings/text.ts';
import { RpcError } from '../errors.ts';
import { fallbackOf, isObject, Refusal, readField, type Schema, type Shape } from './schema.ts';

/** `source` is the JSON text of `params`, if they came as JSON. */
export type ParamsReader = (params: unknown, source: unknown) => unknown;

type Members = Record<string, unknown>;

function asRpcError(error: unknown): unknown {
  if (!(error instanceof Refusal)) {
    return error;
  }
  const name = error.missing ? 'ERROR_BAD_REQUEST' : 'ERROR_INVALID_PARAMETER';
  return new RpcError(name, error.describe('params'));
}

/** Thunder takes any JSON for a string, as it was written: 1.50 stays "1.50". */
function asText(value: unknown, name: string, source: unknown): unknown {
  if (typeof value === 'string' || value === undefined || value === null) {
    return value;
  }
  if (value instanceof Uint8Array) {
    return value;
  }
  if (typeof source === 'string') {
    return text.memberSource(source, name);
  }
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function readSlowly(
  name: string,
  field: Schema<unknown>,
  given: Members,
  source: unknown,
): unknown {
  const used = field.alias !== undefined && given[name] === undefined ? field.alias : name;
  const value = given[used];
  try {
    return readField(
      name,
      field,
      field.json.type === 'string' ? asText(value, used, source) : value,
    );
  } catch (error) {
    throw asRpcError(error);
  }
}

/** For parameters by name. Every call passes here, so what already fits costs one comparison. */
export function namedParams(shape: Shape): ParamsReader {
  const names = Object.keys(shape);
  const fields = Object.values(shape);
  const plain = fields.map((field) => field.plain);
  const count = names.length;
  const readFrom = (first: number, params: unknown, source: unknown) => {
    const given = params ?? {};
    if (!isObject(given)) {
      const cause = `params must be an object with ${names.join(', ')}`;
      throw new RpcError('ERROR_PARSE_FAILURE', cause);
    }
    for (let index = first; index < count; index++) {
      const name = names[index] as string;
      if (typeof given[name] !== plain[index]) {
        given[name] = readSlowly(name, fields[index] as Schema<unknown>, given, source);
      }
    }
    return given;
  };
  if (count === 0) {
    return (params) => (isObject(params) ? params : {});
  }
  // Only an object has a named member that is a string or a boolean, so that needs no check.
  return (params, source) => {
    let index = 0;
    while (typeof (params as Members | undefined)?.[names[index] as string] === plain[index]) {
      if (++index === count) {
        return params;
      }
    }
    return readFrom(index, params, source);
  };
}

/** For one bare value. */
export function bareParams(schema: Schema<unknown>): ParamsReader {
  return (params) => {
    try {
      if (params !== undefined && params !== null) {
        return schema.read(params);
      }
      if (schema.optional) {
        return fallbackOf(schema);
      }
      throw new Refusal('is missing', [], true);
    } catch (error) {
      throw asRpcError(error);
    }
  };
}

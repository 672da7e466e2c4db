import type { PlainField } from '../../bindings/server.ts';
import { text } from '../../bindings/text.ts';
import { RpcError } from '../base/errors.ts';
import {
  fallbackOf,
  isObject,
  readField,
  type Schema,
  type Shape,
  ValidationError,
} from './schema.ts';

/** `source` is the JSON text of `params`, if they came as JSON. */
export type ParamsReader = (params: unknown, source: unknown) => unknown;

function asRpcError(error: unknown): unknown {
  if (!(error instanceof ValidationError)) {
    return error;
  }
  const name = error.missing ? 'ERROR_BAD_REQUEST' : 'ERROR_INVALID_PARAMETER';
  return new RpcError(name, error.describe('params'));
}

/** Thunder takes any JSON for a string. */
function needsTextCoercion(value: unknown, field: Schema<unknown>): boolean {
  const isOther = typeof value !== 'string' && value !== undefined && value !== null;
  return isOther && !field.shape && field.json.type === 'string' && !(value instanceof Uint8Array);
}

/** A parameter's value as text, exactly as the client wrote it: 1.50 stays "1.50". */
function asText(value: unknown, name: string, source: unknown): unknown {
  if (typeof source === 'string') {
    return text.memberSource(source, name);
  }
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function readSlowly(
  name: string,
  field: Schema<unknown>,
  given: Record<string, unknown>,
  source: unknown,
): unknown {
  const used = field.alias !== undefined && given[name] === undefined ? field.alias : name;
  const value = given[used];
  try {
    return readField(
      name,
      field,
      needsTextCoercion(value, field) ? asText(value, used, source) : value,
    );
  } catch (error) {
    throw asRpcError(error);
  }
}

/** Clients have several ways to say that a call has no parameters. */
export function isNoParams(params: unknown): boolean {
  if (typeof params === 'object' && params !== null) {
    return Object.keys(params).length === 0;
  }
  return params === undefined || params === null || params === '';
}

/** For parameters by name. */
export function namedParams(shape: Shape): ParamsReader {
  const names = Object.keys(shape);
  return (params, source) => {
    const given = !isObject(params) && isNoParams(params) ? {} : params;
    if (!isObject(given)) {
      if (names.length === 0) {
        return {};
      }
      const cause = `params must be an object with ${names.join(', ')}`;
      throw new RpcError('ERROR_PARSE_FAILURE', cause);
    }
    for (let index = 0; index < names.length; index++) {
      const name = names[index] as string;
      const field = shape[name] as Schema<unknown>;
      if (typeof given[name] !== field.plain) {
        given[name] = readSlowly(name, field, given, source);
      }
    }
    return given;
  };
}

const knownFields = new WeakMap<Shape, readonly PlainField[] | undefined>();

/** What native code checks in place of `namedParams`. Undefined if no call could pass that check. */
export function plainFields(shape: Shape): readonly PlainField[] | undefined {
  if (!knownFields.has(shape)) {
    const fields = Object.entries(shape).map(([name, { plain, optional, fallback, alias }]) => ({
      name,
      type: plain,
      mayLack: optional === true && fallback === undefined && alias === undefined,
    }));
    knownFields.set(
      shape,
      fields.every(({ type, mayLack }) => type || mayLack) ? fields : undefined,
    );
  }
  return knownFields.get(shape);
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
      throw new ValidationError('is missing', [], true);
    } catch (error) {
      throw asRpcError(error);
    }
  };
}

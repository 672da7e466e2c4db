// Validates a value that the server sends. A schema's `read` is for what clients send: it accepts
// "5" for 5, and changes objects in place. A client that trusts the declaration does neither.

import { copyOf, isObject, type Schema, type Step, ValidationError } from './schema.ts';

function jsonTypesOf(value: unknown): string[] {
  if (Array.isArray(value)) {
    return ['array'];
  }
  // MessagePack carries bytes where JSON has base64.
  if (value instanceof Uint8Array) {
    return ['string'];
  }
  return typeof value === 'number' ? ['number', 'integer'] : [typeof value];
}

function checkPart(step: Step, schema: Schema<unknown>, value: unknown): void {
  try {
    checkStrictly(schema, value);
  } catch (error) {
    if (error instanceof ValidationError) {
      error.path.unshift(step);
    }
    throw error;
  }
}

/** Throws a ValidationError unless `given` fits the schema exactly as it is. */
export function checkStrictly(schema: Schema<unknown>, given: unknown): void {
  const value = isObject(given) && typeof given.toJSON === 'function' ? given.toJSON() : given;
  const { json, shape, item } = schema;
  const types = [json.type ?? []].flat();
  if (value === undefined || value === null) {
    if (!schema.optional && types.length > 0 && !types.includes('null')) {
      throw new ValidationError('is missing', [], true);
    }
  } else if (shape && isObject(value)) {
    for (const [name, field] of Object.entries(shape)) {
      checkPart(name, field, value[name]);
    }
  } else if (item && Array.isArray(value)) {
    for (const [index, element] of value.entries()) {
      checkPart(index, item, element);
    }
    const { minItems = 0, maxItems = Infinity } = json as Record<string, number | undefined>;
    if (value.length < minItems || value.length > maxItems) {
      throw new ValidationError(`has too ${value.length < minItems ? 'few' : 'many'} elements`);
    }
  } else if (types.length > 0) {
    const actual = jsonTypesOf(value);
    if (!actual.some((type) => types.includes(type))) {
      throw new ValidationError(`has the type ${actual[0]}, and not ${types.join(' or ')}`);
    }
    if (Array.isArray(json.enum) && !json.enum.includes(value)) {
      throw new ValidationError(`must be one of ${json.enum.join(', ')}`);
    }
    const isMutable = typeof value === 'object' && !(value instanceof Uint8Array);
    schema.read(isMutable ? copyOf(value) : value);
  }
}

// Configuration files come from generators, which write "" for a variable that was never set and
// a bare name for a list of one. The parameters of a call are not read this way.

import { copyOf, isObject, readAt, type Schema, ValidationError } from './schema.ts';

function isBlank(value: unknown): boolean {
  return typeof value === 'string' && value.trim() === '';
}

function accepts(schema: Schema<unknown>, value: unknown): boolean {
  try {
    schema.read(value);
    return true;
  } catch (error) {
    if (error instanceof ValidationError) {
      return false;
    }
    throw error;
  }
}

function normaliseList(item: Schema<unknown>, value: unknown): unknown {
  if (isObject(value)) {
    return value;
  }
  const given = Array.isArray(value) ? value : [value];
  const kept = given.filter((element) => !isBlank(element));
  if (kept.length < given.length) {
    // Validate before the blanks are removed, so that an error has the index and line of the file.
    const schema = configured(item);
    for (const [index, element] of given.entries()) {
      if (!isBlank(element)) {
        readAt(index, schema, copyOf(element));
      }
    }
  }
  return kept.map((element) => normalise(item, element));
}

function isUnset(field: Schema<unknown>, value: unknown): boolean {
  if (Array.isArray(value)) {
    return field.json.type === 'array' && value.length > 0 && value.every(isBlank);
  }
  return isBlank(value) && (field.json.type === 'array' || !accepts(field, value));
}

function normalise({ shape, item, plain }: Schema<unknown>, value: unknown): unknown {
  // Generators pass CMake's ON and OFF into the file unchanged.
  if (plain === 'boolean' && typeof value === 'string' && /^(on|off)$/i.test(value)) {
    return value.toLowerCase() === 'on';
  }
  if (item !== undefined && value !== undefined && value !== null) {
    return normaliseList(item, value);
  }
  if (shape !== undefined && isObject(value)) {
    for (const name of Object.keys(value)) {
      const field = Object.hasOwn(shape, name) ? shape[name] : undefined;
      if (field?.optional && isUnset(field, value[name])) {
        value[name] = undefined;
      } else if (field !== undefined) {
        value[name] = readAt(
          name,
          { json: {}, read: (part) => normalise(field, part) },
          value[name],
        );
      }
    }
  }
  return value;
}

/**
 * The schema as it applies to a configuration. An empty string is left out of a list, and means
 * "not set" for an optional key that could not hold it. A single value stands for a list of one.
 */
export function configured<Value>(schema: Schema<Value>): Schema<Value> {
  return { json: {}, read: (value) => schema.read(normalise(schema, value)) };
}

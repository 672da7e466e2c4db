import { array, type Schema, string, ValidationError } from './schema.ts';

/** The schema of a program and its arguments. A program without arguments may be a plain string. */
export function argumentList(): Schema<string[]> {
  const list = array(string(), { min: 1 });
  return {
    json: list.json,
    read(value) {
      if (typeof value === 'string' && /\s/.test(value)) {
        throw new ValidationError(
          'must be a list, such as ["program", "argument"]: no shell is used',
        );
      }
      return list.read(typeof value === 'string' ? [value] : value);
    },
  };
}

// A schema checks a value, gives it its TypeScript type, and describes it as JSON Schema.

export type JsonSchema = Readonly<Record<string, unknown>>;

/** Validates a value and describes it. A schema of your own needs only `json` and `read`. */
export interface Schema<Value> {
  /**
   * The description as JSON Schema. Arrays and objects build it on demand, as it is seldom needed.
   */
  readonly json: JsonSchema;
  /** Every value with this `typeof` is valid as it is, so `read` may be skipped for it. */
  readonly plain?: 'string' | 'boolean';
  /** The schemas of an object's members. */
  readonly shape?: Shape;
  /** The schema of an array's elements. */
  readonly item?: Schema<unknown>;
  /** Whether the value may be left out. */
  readonly optional?: boolean;
  /** The default of an optional value. */
  readonly fallback?: Value;
  /** Another name by which a parameter may be given. */
  readonly alias?: string;
  /**
   * Returns the valid value, or throws a ValidationError. An object or array may be changed in
   * place.
   */
  read(value: unknown): Value;
}

/** The schemas of an object's members, by name, such as `{ key: string() }`. */
export type Shape = Readonly<Record<string, Schema<unknown>>>;

type ValueOf<Declared> = Declared extends Schema<infer Value> ? Value : never;
type OptionalNames<Of extends Shape> = {
  [Name in keyof Of]: Of[Name] extends { readonly mayLack: true } ? Name : never;
}[keyof Of];

/** The object that a shape describes. */
export type Fields<Of extends Shape> = {
  [Name in Exclude<keyof Of, OptionalNames<Of>>]: ValueOf<Of[Name]>;
} & { [Name in OptionalNames<Of>]?: ValueOf<Of[Name]> };

export type Step = string | number;

/** A value does not fit its schema. A schema of your own throws this from `read`. */
export class ValidationError extends Error {
  /** The member names and array indexes that lead to the invalid value. */
  readonly path: Step[];
  /** Whether a required value was left out, as opposed to being invalid. */
  readonly missing: boolean;

  constructor(message: string, path: Step[] = [], missing = false) {
    super(message);
    this.path = path;
    this.missing = missing;
  }

  /** For example: `params.items[2] must be a string`. `whole` names the outermost value. */
  describe(whole: string): string {
    const steps = this.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    const place = `${whole}${steps.join('')}`.replace(/^\./, '');
    return `${place || 'the content'} ${this.message}`;
  }
}

/** Reads a part of a larger value, and adds `step` to the path of a ValidationError. */
export function readAt<Value>(step: Step, schema: Schema<Value>, value: unknown): Value {
  try {
    return schema.read(value);
  } catch (error) {
    if (error instanceof ValidationError) {
      error.path.unshift(step);
    }
    throw error;
  }
}

/** Null counts as missing. */
export function readField(name: string, schema: Schema<unknown>, value: unknown): unknown {
  if (value !== undefined && value !== null) {
    return readAt(name, schema, value);
  }
  if (!schema.optional) {
    throw new ValidationError('is missing', [name], true);
  }
  return fallbackOf(schema);
}

/** A deep copy. Validation changes an object in place, so copy one that must stay as it is. */
export function copyOf<Value>(json: Value): Value {
  return JSON.parse(JSON.stringify(json));
}

/** A deep copy that, unlike `copyOf`, keeps values that JSON cannot hold. */
function duplicate(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) {
    return value;
  }
  if (Array.isArray(value)) {
    return value.map(duplicate);
  }
  if (value.constructor === Object || value.constructor === undefined) {
    return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, duplicate(part)]));
  }
  return value instanceof Uint8Array ? new Uint8Array(value) : value;
}

/** A copy of the default, so that a handler that changes it does not affect the next call. */
export function fallbackOf({ fallback }: Schema<unknown>): unknown {
  return typeof fallback === 'object' ? duplicate(fallback) : fallback;
}

/** Whether a value is an object in JSON's sense: not null, and not an array. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function failExpecting(expected: string): never {
  throw new ValidationError(`must be ${expected}`);
}

interface Described {
  /** A sentence for the generated documentation. */
  readonly description?: string;
}

interface Range extends Described {
  readonly min?: number;
  readonly max?: number;
}

function describeRange({ min, max }: Range): string {
  if (max === undefined) {
    return min === undefined ? '' : ` of at least ${min}`;
  }
  return min === undefined ? ` of at most ${max}` : ` from ${min} to ${max}`;
}

function inRange(value: number, { min = -Infinity, max = Infinity }: Range): boolean {
  return value >= min && value <= max;
}

/** The schema of a string. `min` and `max` bound its length. */
export function string(options?: Range): Schema<string> {
  return options ? boundedString(options) : anyString;
}

function boundedString(options: Range): Schema<string> {
  const { min, max, description } = options;
  const bounded = min !== undefined || max !== undefined;
  return {
    json: { type: 'string', minLength: min, maxLength: max, description },
    plain: bounded ? undefined : 'string',
    read: (value) =>
      typeof value === 'string' && inRange(value.length, options)
        ? value
        : failExpecting(bounded ? `a string with a length${describeRange(options)}` : 'a string'),
  };
}

const anyString = boundedString({});

// Thunder takes numbers and booleans in quotes too, and clients and configurations rely on it.
const numeral = /^(-?\d+(\.\d+)?|0x[\da-f]+)$/i;

function numeric(type: string, fits: (value: number) => boolean, options: Range): Schema<number> {
  return {
    json: { type, minimum: options.min, maximum: options.max, description: options.description },
    read(given) {
      const value = typeof given === 'string' && numeral.test(given) ? Number(given) : given;
      return typeof value === 'number' && fits(value) && inRange(value, options)
        ? value
        : failExpecting(
            `${type === 'integer' ? 'a whole number' : 'a number'}${describeRange(options)}`,
          );
    },
  };
}

const anyInteger = numeric('integer', Number.isSafeInteger, {});

/**
 * The schema of a whole number, from `min` to `max` inclusive. A number in quotes is accepted too.
 */
export function integer(options?: Range): Schema<number> {
  return options ? numeric('integer', Number.isSafeInteger, options) : anyInteger;
}

/**
 * The schema of a finite number, from `min` to `max` inclusive. A number in quotes is accepted too.
 */
export function number(options: Range = {}): Schema<number> {
  return numeric('number', Number.isFinite, options);
}

function readBoolean(value: unknown): boolean {
  const word = typeof value === 'object' ? '' : String(value).toLowerCase();
  if (word === 'true' || word === '1') {
    return true;
  }
  if (word !== 'false' && word !== '0') {
    failExpecting('true or false');
  }
  return false;
}

/** The schema of a boolean. 1 and 0 are accepted too, and so are all four values in quotes. */
export function boolean(options?: Described): Schema<boolean> {
  return {
    json: { type: 'boolean', description: options?.description },
    plain: 'boolean',
    read: readBoolean,
  };
}

/**
 * The schema of one of these words, in any case and with any spaces around it. The handler gets the
 * word as it is spelt here.
 */
export function oneOf<const Word extends string>(
  words: readonly Word[],
  { description }: Described = {},
): Schema<Word> {
  return {
    json: { type: 'string', enum: words, description },
    read(value) {
      const given = typeof value === 'object' ? undefined : String(value).trim().toLowerCase();
      return (
        words.find((word) => word.toLowerCase() === given) ??
        failExpecting(`one of ${words.join(', ')}`)
      );
    },
  };
}

/** The schema of an array whose elements fit `item`. `min` and `max` bound its length. */
export function array<Item>(item: Schema<Item>, options: Range = {}): Schema<Item[]> {
  const { min, max, description } = options;
  let json: JsonSchema | undefined;
  return {
    // Cached, because every call with such a parameter asks for its type.
    get json() {
      json ??= { type: 'array', items: item.json, minItems: min, maxItems: max, description };
      return json;
    },
    item,
    read(value) {
      if (!Array.isArray(value)) {
        failExpecting('an array');
      }
      return inRange(value.length, options)
        ? value.map((element, index) => readAt(index, item, element))
        : failExpecting(`an array with a length${describeRange(options)}`);
    },
  };
}

/**
 * The schema of an object with these members. Members that the shape does not name are let through.
 */
export function object<Of extends Shape>(
  shape: Of,
  { description }: Described = {},
): Schema<Fields<Of>> {
  const names = Object.keys(shape);
  return {
    get json() {
      const fields = Object.entries(shape);
      return {
        type: 'object',
        properties: Object.fromEntries(fields.map(([name, field]) => [name, field.json])),
        required: fields.filter(([, field]) => !field.optional).map(([name]) => name),
        description,
      };
    },
    shape,
    read(value) {
      if (!isObject(value)) {
        failExpecting('an object');
      }
      for (const name of names) {
        const field = shape[name] as Schema<unknown>;
        value[name] = readField(name, field, value[name] ?? value[field.alias ?? name]);
      }
      return value as Fields<Of>;
    },
  };
}

const identity = (value: unknown) => value;

/** The schema that accepts any value unchanged. */
export function anything(options?: Described): Schema<unknown> {
  return { json: { description: options?.description }, read: identity };
}

/** Lets a member be left out or null. The member is then undefined. */
export function optional<Value>(schema: Schema<Value>): Schema<Value> & { readonly mayLack: true };
/** Lets a member be left out or null. The member then has the value `fallback`. */
export function optional<Value>(schema: Schema<Value>, fallback: NoInfer<Value>): Schema<Value>;
export function optional<Value>(schema: Schema<Value>, fallback?: Value): Schema<Value> {
  const copy = { ...schema, optional: true, fallback };
  copy.json = { ...copy.json, default: fallback };
  return copy;
}

/**
 * Lets a member be given under the name `alias` too. The handler gets it under its declared name.
 */
export function alsoNamed<Declared extends Schema<unknown>>(
  schema: Declared,
  alias: string,
): Declared {
  return { ...schema, alias };
}

/** The dotted names in `value` that its shape does not declare. */
export function unknownNames(shape: Shape, value: unknown, prefix = ''): string[] {
  const unknown: string[] = [];
  const members = isObject(value) ? value : {};
  for (const name of Object.keys(members)) {
    const inner = shape[name]?.shape;
    if (!Object.hasOwn(shape, name)) {
      unknown.push(prefix + name);
    } else if (inner) {
      for (const below of unknownNames(inner, members[name], `${prefix}${name}.`)) {
        unknown.push(below);
      }
    }
  }
  return unknown;
}

// A schema checks a value, gives it its TypeScript type, and describes it as JSON Schema.

export type JsonSchema = Readonly<Record<string, unknown>>;

export interface Schema<Value> {
  /** One that holds other schemas builds it on demand: mostly only documentation needs it. */
  readonly json: JsonSchema;
  /** Every value of this `typeof` is fine as it is, which spares the call of `read`. */
  readonly plain?: 'string' | 'boolean';
  readonly shape?: Shape;
  /** The schema of an array's elements. */
  readonly item?: Schema<unknown>;
  readonly optional?: boolean;
  readonly fallback?: Value;
  /** Another name by which a parameter may be given. */
  readonly alias?: string;
  /** Throws a ValidationError. An object or array is changed in place. */
  read(value: unknown): Value;
}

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
  /** Where the value lies in the whole. */
  readonly path: Step[];
  readonly missing: boolean;

  constructor(complaint: string, path: Step[] = [], missing = false) {
    super(complaint);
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

/** Reads a part of a larger value, so that a refusal says where. */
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

/** Reading changes an object in place, so what is kept is read as a copy. */
export function copyOf<Value>(json: Value): Value {
  return JSON.parse(JSON.stringify(json));
}

/** Unlike `copyOf`, it keeps what JSON cannot hold. */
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

/** A handler that changes a default must not change the next call's. */
export function fallbackOf({ fallback }: Schema<unknown>): unknown {
  return typeof fallback === 'object' ? duplicate(fallback) : fallback;
}

/** Whether a value is an object in JSON's sense: not null, and not an array. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function refuse(expected: string): never {
  throw new ValidationError(`must be ${expected}`);
}

interface Described {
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

/** `min` and `max` bound its length. */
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
        : refuse(bounded ? `a string with a length${describeRange(options)}` : 'a string'),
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
        : refuse(`${type === 'integer' ? 'a whole number' : 'a number'}${describeRange(options)}`);
    },
  };
}

const anyInteger = numeric('integer', Number.isSafeInteger, {});

export function integer(options?: Range): Schema<number> {
  return options ? numeric('integer', Number.isSafeInteger, options) : anyInteger;
}

export function number(options: Range = {}): Schema<number> {
  return numeric('number', Number.isFinite, options);
}

function readBoolean(value: unknown): boolean {
  const word = typeof value === 'object' ? '' : String(value).toLowerCase();
  return (
    word === 'true' || word === '1' || (word !== 'false' && word !== '0' && refuse('true or false'))
  );
}

export function boolean(options?: Described): Schema<boolean> {
  return {
    json: { type: 'boolean', description: options?.description },
    plain: 'boolean',
    read: readBoolean,
  };
}

/** One of these words, in any case and with any spaces around it. The handler gets it as it is spelt here. */
export function oneOf<const Word extends string>(
  words: readonly Word[],
  { description }: Described = {},
): Schema<Word> {
  return {
    json: { type: 'string', enum: words, description },
    read(value) {
      const given = typeof value === 'object' ? undefined : String(value).trim().toLowerCase();
      return (
        words.find((word) => word.toLowerCase() === given) ?? refuse(`one of ${words.join(', ')}`)
      );
    },
  };
}

/** `min` and `max` bound its length. */
export function array<Item>(item: Schema<Item>, options: Range = {}): Schema<Item[]> {
  const { min, max, description } = options;
  let json: JsonSchema | undefined;
  return {
    // Kept, because every call with such a parameter asks for its type.
    get json() {
      json ??= { type: 'array', items: item.json, minItems: min, maxItems: max, description };
      return json;
    },
    item,
    read(value) {
      if (!Array.isArray(value)) {
        refuse('an array');
      }
      return inRange(value.length, options)
        ? value.map((element, index) => readAt(index, item, element))
        : refuse(`an array with a length${describeRange(options)}`);
    },
  };
}

/** Members that the shape does not name are let through. */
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
        refuse('an object');
      }
      for (const name of names) {
        const field = shape[name] as Schema<unknown>;
        value[name] = readField(name, field, value[name] ?? value[field.alias ?? name]);
      }
      return value as Fields<Of>;
    },
  };
}

const asItIs = (value: unknown) => value;

export function anything(options?: Described): Schema<unknown> {
  return { json: { description: options?.description }, read: asItIs };
}

/** A member that may be left out; it is then `fallback`. */
export function optional<Value>(schema: Schema<Value>): Schema<Value> & { readonly mayLack: true };
export function optional<Value>(schema: Schema<Value>, fallback: NoInfer<Value>): Schema<Value>;
export function optional<Value>(schema: Schema<Value>, fallback?: Value): Schema<Value> {
  const copy = { ...schema, optional: true, fallback };
  copy.json = { ...copy.json, default: fallback };
  return copy;
}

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

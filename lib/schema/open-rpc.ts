// The parts of OpenRPC that we write, and read again in the command line and the console.

export interface JsonType {
  readonly type?: string;
  readonly description?: string;
  readonly default?: unknown;
  readonly enum?: readonly string[];
  readonly items?: JsonType;
  readonly properties?: Readonly<Record<string, JsonType>>;
  readonly required?: readonly string[];
}

export interface Parameter {
  readonly name: string;
  readonly required: boolean;
  readonly schema: JsonType;
  /** Another name by which it may be given. */
  readonly 'x-alias'?: string;
}

interface Named {
  /** As `Callsign.1.member`. */
  readonly name: string;
  readonly summary: string;
  readonly 'x-class': string;
  /** The first name of the same member. */
  readonly 'x-alias-of'?: string;
}

export interface MethodObject extends Named {
  readonly paramStructure: 'by-name';
  readonly params: readonly Parameter[];
  readonly result: { readonly name: string; readonly schema: JsonType };
  /** `params` is the one parameter's value itself. */
  readonly 'x-bare'?: true;
  readonly 'x-property'?: 'read' | 'read-write';
}

export interface EventObject extends Named {
  readonly schema: JsonType;
}

export interface Declarations {
  readonly methods: readonly MethodObject[];
  readonly 'x-events': readonly EventObject[];
}

export function memberOf(designator: string): string {
  return designator.slice(designator.lastIndexOf('.') + 1);
}

export function callsignOf(designator: string): string {
  return designator.replace(/(^|\.)(\d+\.)?[^.]*$/, '') || 'Controller';
}

/** In TypeScript's notation. */
export function typeOf({ type, enum: words, items, properties, required = [] }: JsonType): string {
  if (words) {
    return words.map((word) => `'${word}'`).join(' | ');
  }
  if (type === 'array') {
    return items?.enum ? `(${typeOf(items)})[]` : `${typeOf(items ?? {})}[]`;
  }
  if (type === 'object') {
    const fields = Object.entries(properties ?? {}).map(
      ([name, field]) => `${name}${required.includes(name) ? '' : '?'}: ${typeOf(field)}`,
    );
    return fields.length > 0 ? `{ ${fields.join('; ')} }` : 'object';
  }
  return type === 'integer' ? 'number' : (type ?? 'unknown');
}

/** The schema of a method's `params`, or undefined if the method takes none. */
export function paramsOf({ params, 'x-bare': isBare }: MethodObject): JsonType | undefined {
  if (isBare || params.length === 0) {
    return params[0]?.schema;
  }
  return {
    type: 'object',
    properties: Object.fromEntries(params.map(({ name, schema }) => [name, schema])),
    required: params.filter(({ required }) => required).map(({ name }) => name),
  };
}

/** What a person typed, as a value of that type. Text stays text. */
export function fromText(given: string, schema: JsonType | undefined): unknown {
  try {
    return schema?.type === 'string' ? given : JSON.parse(given);
  } catch {
    return given;
  }
}

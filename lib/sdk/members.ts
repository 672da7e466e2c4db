// The declarations that make up a plugin's API. A field's name is the name on the wire.

import type { Peer } from '../../bindings/server.ts';
import { RpcError } from '../base/errors.ts';
import { bareParams, isNoParams, namedParams } from '../schema/params.ts';
import { type Fields, isObject, object, type Schema, type Shape } from '../schema/schema.ts';

/** What a handler may know of the call that it serves. */
export interface Call {
  /** What followed `@` in the designator. */
  readonly index: string | undefined;
  /** Who makes the call. */
  readonly peer: Peer;
  /** With MessagePack, parameters and results may hold a Uint8Array. */
  readonly encoding: 'json' | 'msgpack';
}

/** `source` is the JSON text of `params`, if they came as JSON. May return a promise. */
export interface Endpoint {
  (params: unknown, call: Call, source: unknown): unknown;
  /**
   * The shape and handler behind this endpoint, for the fast path, where native code does the
   * validation.
   */
  checked?: { readonly shape: Shape; readonly handler: Handler };
}

type Handler = (params: unknown, call: Call) => unknown;

/** An object's fields, or the schema of a bare value. */
type Declared = Shape | Schema<unknown>;
type ValueOf<Of> = Of extends Schema<infer Value> ? Value : Of extends Shape ? Fields<Of> : never;
type MaybePromise<Value> = Value | Promise<Value>;

function isSchema(declared: Declared): declared is Schema<unknown> {
  return typeof declared.read === 'function';
}

export function schemaOf(declared: Declared): Schema<unknown> {
  return isSchema(declared) ? declared : object(declared);
}

/** A JSON-RPC method, as `method` declares it. */
export interface Method<Params = unknown, Result = unknown> {
  /** Tells a method from a property or an event. */
  readonly kind: 'method';
  /** A sentence for the generated documentation. */
  readonly summary: string;
  /** The named parameters, or the schema of one bare value. */
  readonly params: Shape | Schema<Params>;
  /** The declared result. If there is none, the client gets null. */
  readonly result: Shape | Schema<Result> | undefined;
  /** Validates the parameters and runs the handler. The runtime calls this. */
  readonly invoke: Endpoint;
}

/**
 * Declares a method whose result is null. Assign it to a field of the plugin: the field's name is
 * the method's name. `params` is a shape of named parameters, or the schema of one bare value. The
 * handler gets validated parameters, may be asynchronous, and throws an RpcError to answer with an
 * error.
 */
export function method<Params extends Declared>(
  summary: string,
  params: Params,
  handler: (params: ValueOf<Params>, call: Call) => MaybePromise<void>,
): Method<ValueOf<Params>, null>;
/**
 * Declares a method that answers with what its handler returns. `result` gives that value's type
 * and documentation. Only `thunderlet dev` and test servers check it at run time.
 */
export function method<Params extends Declared, Result extends Declared>(
  summary: string,
  params: Params,
  result: Result,
  handler: (params: ValueOf<Params>, call: Call) => MaybePromise<ValueOf<Result>>,
): Method<ValueOf<Params>, ValueOf<Result>>;
export function method(summary: string, params: Declared, ...rest: unknown[]): Method {
  const declared = rest.pop() as Handler;
  const result = rest[0] as Declared | undefined;
  const handler: Handler = result
    ? declared
    : (given, call) => withoutResult(declared(given, call));
  const read = isSchema(params) ? bareParams(params) : namedParams(params);
  const invoke: Endpoint = (given, call, source) => handler(read(given, source), call);
  invoke.checked = isSchema(params) ? undefined : { shape: params, handler };
  return { kind: 'method', summary, params, result, invoke };
}

/** Discards a handler's accidental result, such as that of `() => map.set(key, value)`. */
function withoutResult(result: unknown): MaybePromise<null> {
  return result instanceof Promise ? result.then(() => null) : null;
}

export interface Property<Value = unknown> {
  readonly kind: 'property';
  readonly summary: string;
  readonly value: Schema<Value>;
  readonly writable: boolean;
  /** Whether a call with these parameters reads the property. */
  isRead(params: unknown): boolean;
  readonly invoke: Endpoint;
}

/**
 * Declares a property. A call without parameters reads it through `get`, and a call with parameters
 * writes it through `set`. Without `set`, the property is read-only.
 */
export function property<Value extends Declared>(
  summary: string,
  declared: Value,
  get: (call: Call) => MaybePromise<ValueOf<Value>>,
  set?: (value: ValueOf<Value>, call: Call) => MaybePromise<void>,
): Property<ValueOf<Value>> {
  const value = schemaOf(declared) as Schema<ValueOf<Value>>;
  const read = bareParams(value);
  // Only a writable property needs this, so the others avoid building the schema's lazy `json`.
  const isScalar = set && !['object', undefined].includes(value.json.type as string | undefined);
  const isRead = (params: unknown) => {
    // An empty string, list or object is a value to write, if the property could hold it.
    const couldBeValue = set !== undefined && !(isScalar && isObject(params));
    return params === undefined || params === null || (!couldBeValue && isNoParams(params));
  };
  const invoke: Endpoint = (params, call, source) => {
    if (params === undefined || isRead(params)) {
      return get(call);
    }
    if (!set) {
      throw new RpcError('ERROR_NOT_SUPPORTED', 'the property is read-only: leave out params');
    }
    // Thunder 5 wraps a plain value as {"value": ...}.
    const given = isScalar && isObject(params) ? params.value : params;
    return withoutResult(set(read(given, source) as ValueOf<Value>, call));
  };
  return { kind: 'property', summary, value, writable: set !== undefined, isRead, invoke };
}

export interface EventOptions<Payload> {
  /**
   * Lets a subscriber ask for one topic: as `register@<topic>`, and with `index-or-id` also as
   * the part of its id before the first dot.
   */
  readonly topic?: 'index' | 'index-or-id';
  /**
   * Only plugins receive the event, through `context.listen`. Its payload may hold a Uint8Array.
   */
  readonly isInternal?: boolean;
  /** Gives the payloads that a new subscriber is sent at once, to tell it the current state. */
  readonly current?: (topic: string | undefined) => Payload[];
}

/** An event of a plugin, as `event` declares it. */
export class Event<Payload = unknown> {
  /** Tells an event from a method or a property. */
  readonly kind = 'event';
  /** A sentence for the generated documentation. */
  readonly summary: string;
  /** The schema that documents the payload. */
  readonly payload: Schema<Payload>;
  /** The options that were given to `event`. */
  readonly options: EventOptions<Payload>;
  /** Set by the runtime while the plugin is active. */
  sink: ((payload: unknown, topics: readonly string[] | undefined) => void) | undefined;

  constructor(summary: string, payload: Schema<Payload>, options: EventOptions<Payload>) {
    this.summary = summary;
    this.payload = payload;
    this.options = options;
  }

  /** Sends the event to the subscribers of these topics, and to those who asked for no topic. */
  emit(payload: Payload, topics?: readonly string[]): void {
    this.sink?.(payload, topics);
  }
}

/**
 * Declares an event. Assign it to a field of the plugin, whose name is the event's name, and send
 * it with `emit`. `payload` is a shape, or the schema of one bare value.
 */
export function event<Payload extends Declared>(
  summary: string,
  payload: Payload,
  options: EventOptions<ValueOf<Payload>> = {},
): Event<ValueOf<Payload>> {
  return new Event(summary, schemaOf(payload) as Schema<ValueOf<Payload>>, options);
}

export type Member = Method | Property | Event;

export function membersOf(plugin: object): { field: string; member: Member }[] {
  const members = [];
  for (const field of Object.keys(plugin)) {
    const member = (plugin as Record<string, Member | undefined>)[field];
    if (member instanceof Event || typeof member?.invoke === 'function') {
      members.push({ field, member });
    }
  }
  return members;
}

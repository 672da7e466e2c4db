// The HTML Standard's `structuredClone`.

import { detachBuffer } from '../../../../bindings/core.ts';
import { cloneMethod, isObject, requireArguments, toDictionary } from '../web-idl.ts';
import { DOMException } from './dom-exception.ts';

/** The copy of each object met so far, which keeps cycles and shared references as they are. */
type Copies = Map<object, object>;
type ViewType = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayBufferView;

const errorTypes = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
const wrapperTypes = [Boolean, Number, String, BigInt];
const typedArrayTypes = [
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];
/** The tags of objects whose state cannot be copied. */
const opaqueTags =
  /^(Promise|Symbol|Weak(Map|Set|Ref)|FinalizationRegistry|(Async)?Generator|.+ Iterator|URL(SearchParams)?|Headers|Request|Response)$/;

function refuse(what: string): never {
  throw new DOMException(`${what} could not be cloned`, 'DataCloneError');
}

function requireAttached(buffer: ArrayBuffer): Uint8Array<ArrayBuffer> {
  // QuickJS has no `detached` property, but it refuses to view such a buffer.
  try {
    return new Uint8Array(buffer);
  } catch (error) {
    if (error instanceof TypeError) {
      refuse('a buffer that has been transferred');
    }
    throw error;
  }
}

function defineMember(owner: object, name: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(owner, name, { value, enumerable, writable: true, configurable: true });
}

function copyView(view: ArrayBufferView, copies: Copies): ArrayBufferView {
  const buffer = clone(view.buffer, copies);
  const type = typedArrayTypes.find((candidate) => view instanceof candidate);
  return type
    ? new (type as ViewType)(buffer, view.byteOffset, view.byteLength / type.BYTES_PER_ELEMENT)
    : new DataView(buffer, view.byteOffset, view.byteLength);
}

/** Copies an object that cannot be part of a cycle. Gives undefined for any other. */
function copyLeaf(value: object, copies: Copies): object | undefined {
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (cloneMethod in value) {
    const copy = value[cloneMethod];
    return typeof copy === 'function' ? copy.call(value) : refuse(tag);
  }
  if (opaqueTags.test(tag)) {
    refuse(tag);
  }
  if (value instanceof Date) {
    return new Date(value);
  }
  if (value instanceof RegExp) {
    return new RegExp(value);
  }
  if (value instanceof ArrayBuffer) {
    return requireAttached(value).slice().buffer;
  }
  if (value instanceof SharedArrayBuffer) {
    return value;
  }
  if (ArrayBuffer.isView(value)) {
    return copyView(value, copies);
  }
  const wrapper = wrapperTypes.find((type) => value instanceof type);
  return wrapper && Object(Reflect.apply(wrapper.prototype.valueOf, value, []));
}

function copyError(error: Error, copies: Copies): Error {
  const type = errorTypes.find(({ name }) => name === error.name) ?? Error;
  const copy = new type(Object.getOwnPropertyDescriptor(error, 'message')?.value);
  copies.set(error, copy);
  defineMember(copy, 'stack', clone(error.stack, copies), false);
  if (Object.hasOwn(error, 'cause')) {
    defineMember(copy, 'cause', clone(error.cause, copies), false);
  }
  return copy;
}

function copyMap(map: Map<unknown, unknown>, copies: Copies): Map<unknown, unknown> {
  const copy = new Map();
  copies.set(map, copy);
  for (const [key, value] of [...Map.prototype.entries.call(map)]) {
    copy.set(clone(key, copies), clone(value, copies));
  }
  return copy;
}

function copySet(set: Set<unknown>, copies: Copies): Set<unknown> {
  const copy = new Set();
  copies.set(set, copy);
  for (const value of [...Set.prototype.values.call(set)]) {
    copy.add(clone(value, copies));
  }
  return copy;
}

function copyMembers(owner: object, copies: Copies): object {
  const copy = Array.isArray(owner) ? new Array(owner.length) : {};
  copies.set(owner, copy);
  for (const name of Object.keys(owner)) {
    // A getter may have deleted it. An assignment would treat "__proto__" as the prototype.
    if (Object.hasOwn(owner, name)) {
      defineMember(copy, name, clone(Reflect.get(owner, name), copies), true);
    }
  }
  return copy;
}

function copyObject(value: object, copies: Copies): object {
  if (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) {
    return copyMembers(value, copies);
  }
  const leaf = copyLeaf(value, copies);
  if (leaf) {
    copies.set(value, leaf);
    return leaf;
  }
  if (value instanceof Error) {
    return copyError(value, copies);
  }
  if (value instanceof Map) {
    return copyMap(value, copies);
  }
  return value instanceof Set ? copySet(value, copies) : copyMembers(value, copies);
}

function clone<Value>(value: Value, copies: Copies): Value {
  if (typeof value === 'function' || typeof value === 'symbol') {
    refuse(`a ${typeof value}`);
  }
  return isObject(value) ? ((copies.get(value) ?? copyObject(value, copies)) as Value) : value;
}

export function structuredClone<Value>(
  ...given: [value: Value, options?: { transfer?: Iterable<ArrayBuffer> }]
): Value {
  requireArguments(given, 1);
  const { transfer = [] } = toDictionary(given[1]);
  const buffers = [...transfer];
  if (!buffers.every((buffer) => buffer instanceof ArrayBuffer)) {
    throw new DOMException('only an ArrayBuffer can be transferred', 'DataCloneError');
  }
  if (new Set(buffers).size < buffers.length) {
    throw new DOMException('a buffer can be transferred only once', 'DataCloneError');
  }
  const copy = clone(given[0], new Map());
  buffers.forEach(requireAttached);
  buffers.forEach(detachBuffer);
  return copy;
}

// The HTML Standard's `structuredClone`.

import { detachBuffer } from '../../../../bindings/core.ts';
import { cloneMethod, isObject, requireArguments, toDictionary } from '../web-idl.ts';
import { DOMException } from './dom-exception.ts';

/** Fills one copy. It pauses after each member, so that the member's own copy is filled first. */
type Filling = Generator<void, void>;

interface Cloning {
  /** The copy of each object met so far, which keeps cycles and shared references as they are. */
  readonly copies: Map<object, object>;
  /** The unfinished copies, innermost last. Recursion would overflow QuickJS's small stack. */
  readonly unfinished: Filling[];
}

type ViewType = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayBufferView;

/** Getters can make up new levels for ever. */
const maxDepth = 10_000;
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

function copyView(view: ArrayBufferView, cloning: Cloning): ArrayBufferView {
  const buffer = clone(view.buffer, cloning);
  const type = typedArrayTypes.find((candidate) => view instanceof candidate);
  return type
    ? new (type as ViewType)(buffer, view.byteOffset, view.byteLength / type.BYTES_PER_ELEMENT)
    : new DataView(buffer, view.byteOffset, view.byteLength);
}

/** Copies an object that cannot be part of a cycle. Gives undefined for any other. */
function copyLeaf(value: object, cloning: Cloning): object | undefined {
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
    return copyView(value, cloning);
  }
  const wrapper = wrapperTypes.find((type) => value instanceof type);
  return wrapper && Object(Reflect.apply(wrapper.prototype.valueOf, value, []));
}

function* fillError(copy: Error, error: Error, cloning: Cloning): Filling {
  defineMember(copy, 'stack', clone(error.stack, cloning), false);
  yield;
  if (Object.hasOwn(error, 'cause')) {
    defineMember(copy, 'cause', clone(error.cause, cloning), false);
    yield;
  }
}

function* fillMap(copy: Map<unknown, unknown>, map: object, cloning: Cloning): Filling {
  for (const [key, value] of [...Map.prototype.entries.call(map)]) {
    const copiedKey = clone(key, cloning);
    yield;
    copy.set(copiedKey, clone(value, cloning));
    yield;
  }
}

function* fillSet(copy: Set<unknown>, set: object, cloning: Cloning): Filling {
  for (const value of [...Set.prototype.values.call(set)]) {
    copy.add(clone(value, cloning));
    yield;
  }
}

function* fillMembers(copy: object, owner: object, cloning: Cloning): Filling {
  for (const name of Object.keys(owner)) {
    // A getter may have deleted it. An assignment would treat "__proto__" as the prototype.
    if (Object.hasOwn(owner, name)) {
      defineMember(copy, name, clone(Reflect.get(owner, name), cloning), true);
      yield;
    }
  }
}

function copyObject(value: object, cloning: Cloning): object {
  const fillLater = <Copy>(
    copy: Copy,
    fill: (copy: Copy, original: object, cloning: Cloning) => Filling,
  ) => {
    if (cloning.unfinished.push(fill(copy, value, cloning)) > maxDepth) {
      throw new RangeError(`a value with more than ${maxDepth} levels could not be cloned`);
    }
    return copy;
  };
  if (Array.isArray(value)) {
    return fillLater(new Array(value.length), fillMembers);
  }
  if (Object.getPrototypeOf(value) === Object.prototype) {
    return fillLater({}, fillMembers);
  }
  const leaf = copyLeaf(value, cloning);
  if (leaf) {
    return leaf;
  }
  if (value instanceof Error) {
    const type = errorTypes.find(({ name }) => name === value.name) ?? Error;
    const message = Object.getOwnPropertyDescriptor(value, 'message')?.value;
    return fillLater(new type(message), (copy) => fillError(copy, value, cloning));
  }
  if (value instanceof Map) {
    return fillLater(new Map(), fillMap);
  }
  return value instanceof Set ? fillLater(new Set(), fillSet) : fillLater({}, fillMembers);
}

/** The copy of a container is still empty when this returns. */
function clone<Value>(value: Value, cloning: Cloning): Value {
  if (typeof value === 'function' || typeof value === 'symbol') {
    refuse(`a ${typeof value}`);
  }
  if (!isObject(value)) {
    return value;
  }
  const copy = cloning.copies.get(value) ?? copyObject(value, cloning);
  cloning.copies.set(value, copy);
  return copy as Value;
}

function cloneDeeply<Value>(value: Value): Value {
  const unfinished: Filling[] = [];
  const copy = clone(value, { copies: new Map(), unfinished });
  while (unfinished.length > 0) {
    if (unfinished.at(-1)?.next().done) {
      unfinished.pop();
    }
  }
  return copy;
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
  const copy = cloneDeeply(given[0]);
  buffers.forEach(requireAttached);
  buffers.forEach(detachBuffer);
  return copy;
}

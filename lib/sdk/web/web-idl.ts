// What Web IDL asks of every interface: how arguments are checked, and how its objects look.

/** Bytes, in any of the forms that the standard globals take. */
export type BufferSource = ArrayBufferView | ArrayBuffer;

/** An argument that is left out is an error, where one that is `undefined` would be converted. */
export function requireArguments(given: ArrayLike<unknown>, count: number): void {
  if (given.length < count) {
    throw new TypeError(`${count} arguments are required, but ${given.length} were given`);
  }
}

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function toDictionary<Members extends object>(value: Members | undefined): Partial<Members> {
  if (value !== undefined && value !== null && !isObject(value)) {
    throw new TypeError('the options must be an object');
  }
  return value ?? {};
}

/** Views the bytes without copying them. A buffer that has been transferred has none. */
export function viewBytes(source: BufferSource | SharedArrayBuffer): Uint8Array {
  const isView = ArrayBuffer.isView(source);
  const buffer = isView ? source.buffer : source;
  if (!(buffer instanceof ArrayBuffer || buffer instanceof SharedArrayBuffer)) {
    throw new TypeError('the data must be an ArrayBuffer, a typed array or a DataView');
  }
  if (buffer.byteLength === 0) {
    return new Uint8Array();
  }
  return isView
    ? new Uint8Array(buffer, source.byteOffset, source.byteLength)
    : new Uint8Array(buffer);
}

/** For an interface whose objects only the runtime makes. It passes this to the constructor. */
export const constructionKey: unique symbol = Symbol('construction key');

export function requireConstructionKey(key: unknown): void {
  if (key !== constructionKey) {
    throw new TypeError('illegal constructor');
  }
}

/** The method by which `structuredClone` copies an interface's object. Without one, it refuses. */
export const cloneMethod: unique symbol = Symbol('clone');

/**
 * Gives a class its name, which bundling may have changed, its constants, and the tag by which
 * libraries recognise its objects. Unlike a class's members, an interface's are enumerable.
 */
export function defineInterface(
  type: { readonly prototype: object },
  name: string,
  constants: Readonly<Record<string, number>> = {},
): void {
  for (const member of Object.getOwnPropertyNames(type.prototype)) {
    Object.defineProperty(type.prototype, member, { enumerable: member !== 'constructor' });
  }
  Object.defineProperty(type, 'name', { value: name });
  Object.defineProperty(type.prototype, Symbol.toStringTag, { value: name, configurable: true });
  if (!(cloneMethod in type.prototype)) {
    Object.defineProperty(type.prototype, cloneMethod, { value: undefined });
  }
  for (const [constant, value] of Object.entries(constants)) {
    for (const owner of [type, type.prototype]) {
      Object.defineProperty(owner, constant, { value, enumerable: true });
    }
  }
}

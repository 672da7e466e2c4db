// Converts arguments as Web IDL does, for callers that TypeScript has not checked.

/** An HTTP token, such as a method or a header's name. */
export function isToken(value: string): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(value);
}

export function toByteString(value: unknown): string {
  const converted = `${value}`;
  if (/[\u0100-\uffff]/.test(converted)) {
    throw new TypeError('a header, method or status text cannot have a character above U+00FF');
  }
  return converted;
}

export function toUnsignedShort(value: unknown): number {
  return +(value as number) & 0xffff;
}

export function toEnumeration<Value extends string>(
  name: string,
  value: unknown,
  allowed: readonly Value[],
): Value {
  const converted = `${value}` as Value;
  if (!allowed.includes(converted)) {
    throw new TypeError(`${name} must be one of ${JSON.stringify(allowed)}`);
  }
  return converted;
}

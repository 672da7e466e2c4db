// The Fetch Standard's Headers. As on Node.js, no name is forbidden: a plugin is not a web page.

import { defineInterface, isObject, requireArguments } from '../web-idl.ts';
import { isToken, toByteString } from './conversions.ts';

export type HeadersInit = Iterable<readonly string[]> | Readonly<Record<string, string>>;

type Entry = [name: string, value: string];

function toName(given: unknown): string {
  const name = toByteString(given);
  if (!isToken(name)) {
    throw new TypeError(`${JSON.stringify(name)} is an invalid header name`);
  }
  return name.toLowerCase();
}

/** The message leaves the value out, because it may be a secret. */
function toValue(given: unknown, name: string): string {
  const value = toByteString(given).replace(/^[\t\n\r ]+|(?<![\t\n\r ])[\t\n\r ]+$/g, '');
  if (/[\0\n\r]/.test(value)) {
    throw new TypeError(`the header ${name} has an invalid header value`);
  }
  return value;
}

function toEntry(pair: unknown): Entry {
  const parts = isObject(pair) ? [...(pair as Iterable<unknown>)].map(toByteString) : [];
  if (parts.length !== 2) {
    throw new TypeError('a header must be a pair of a name and a value');
  }
  return parts as Entry;
}

function entriesOf(init: unknown): Entry[] {
  if (!isObject(init)) {
    throw new TypeError('headers must be an object or a list of pairs');
  }
  const iterate = (init as Partial<Iterable<unknown>>)[Symbol.iterator];
  if (iterate !== undefined && iterate !== null) {
    return Array.from({ [Symbol.iterator]: () => iterate.call(init) }, toEntry);
  }
  return Reflect.ownKeys(init).flatMap((key): Entry[] =>
    Reflect.getOwnPropertyDescriptor(init, key)?.enumerable
      ? [[toByteString(key), toByteString(Reflect.get(init, key))]]
      : [],
  );
}

/** An iterator sees the changes that are made while it runs. */
class HeadersIterator<Item> {
  readonly #itemAt: (index: number) => Item | undefined;
  #index = 0;
  declare [Symbol.iterator]: () => this;

  constructor(itemAt: (index: number) => Item | undefined) {
    this.#itemAt = itemAt;
  }

  next(): IteratorResult<Item, undefined> {
    const value = this.#itemAt(this.#index);
    if (value === undefined) {
      return { value: undefined, done: true };
    }
    this.#index += 1;
    return { value, done: false };
  }
}

const iteratorPrototype = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
Object.setPrototypeOf(HeadersIterator.prototype, iteratorPrototype);
defineInterface(HeadersIterator, 'Headers Iterator');

const immutable = new WeakSet<Headers>();

export class Headers {
  readonly #values = new Map<string, string[]>();
  #sorted: Entry[] | undefined;
  declare [Symbol.iterator]: () => IterableIterator<Entry>;

  constructor(init: HeadersInit | undefined = undefined) {
    for (const [name, value] of init === undefined ? [] : entriesOf(init)) {
      this.#add(name, value, true);
    }
  }

  append(...given: [name: string, value: string]): void {
    requireArguments(given, 2);
    this.#add(given[0], given[1], true);
  }

  set(...given: [name: string, value: string]): void {
    requireArguments(given, 2);
    this.#add(given[0], given[1], false);
  }

  delete(...given: [name: string]): void {
    requireArguments(given, 1);
    const name = toName(given[0]);
    this.#beginChange();
    this.#values.delete(name);
  }

  get(...given: [name: string]): string | null {
    requireArguments(given, 1);
    return this.#combined(toName(given[0])) ?? null;
  }

  has(...given: [name: string]): boolean {
    requireArguments(given, 1);
    return this.#values.has(toName(given[0]));
  }

  getSetCookie(): string[] {
    return [...(this.#values.get('set-cookie') ?? [])];
  }

  forEach(
    callback: (value: string, name: string, headers: Headers) => void,
    receiver?: unknown,
  ): void {
    if (typeof callback !== 'function') {
      throw new TypeError('the callback must be a function');
    }
    for (const [name, value] of this.#iterate((entry) => entry)) {
      callback.call(receiver, value, name, this);
    }
  }

  entries(): IterableIterator<Entry> {
    return this.#iterate(([name, value]) => [name, value]);
  }

  keys(): IterableIterator<string> {
    return this.#iterate(([name]) => name);
  }

  values(): IterableIterator<string> {
    return this.#iterate(([, value]) => value);
  }

  #beginChange(): void {
    if (immutable.has(this)) {
      throw new TypeError('these headers are immutable');
    }
    this.#sorted = undefined;
  }

  #add(givenName: unknown, givenValue: unknown, keepsOthers: boolean): void {
    const name = toName(givenName);
    const value = toValue(givenValue, name);
    this.#beginChange();
    const values = (keepsOthers && this.#values.get(name)) || [];
    values.push(value);
    this.#values.set(name, values);
  }

  /** A server expects cookies to be joined by semicolons, and Node.js joins them so too. */
  #combined(name: string): string | undefined {
    return this.#values.get(name)?.join(name === 'cookie' ? '; ' : ', ');
  }

  #iterate<Item>(select: (entry: Entry) => Item): IterableIterator<Item> {
    return new HeadersIterator((index) => {
      this.#sorted ??= [...this.#values.keys()].sort().flatMap((name) => {
        const values = name === 'set-cookie' ? this.#values.get(name) : [this.#combined(name)];
        return (values as string[]).map((value): Entry => [name, value]);
      });
      const entry = this.#sorted[index];
      return entry && select(entry);
    });
  }
}

defineInterface(Headers, 'Headers');
Object.defineProperty(Headers.prototype, Symbol.iterator, {
  value: Headers.prototype.entries,
  writable: true,
  configurable: true,
});

export function makeImmutable(headers: Headers): Headers {
  immutable.add(headers);
  return headers;
}

/** The copy is immutable if the original is. */
export function copyHeaders(headers: Headers): Headers {
  const copy = new Headers(headers);
  return immutable.has(headers) ? makeImmutable(copy) : copy;
}

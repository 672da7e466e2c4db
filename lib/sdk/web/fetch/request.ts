// The Fetch Standard's Request.

import { defineInterface, toDictionary } from '../web-idl.ts';
import { Body, type BodyInit, extractBody, hasBody, setBody, shareBody, takeBody } from './body.ts';
import { isToken, toByteString, toEnumeration } from './conversions.ts';
import { Headers, type HeadersInit } from './headers.ts';
import { checkSignal, dependentSignal, type SignalLike } from './signals.ts';

/** The values of each option that is an enumeration. The first is its default. */
const choices = {
  cache: ['default', 'force-cache', 'no-cache', 'no-store', 'only-if-cached', 'reload'],
  credentials: ['same-origin', 'include', 'omit'],
  duplex: ['half'],
  mode: ['cors', 'no-cors', 'same-origin'],
  priority: ['auto', 'high', 'low'],
  redirect: ['follow', 'error', 'manual'],
  referrerPolicy: [
    '',
    'no-referrer',
    'no-referrer-when-downgrade',
    'origin',
    'origin-when-cross-origin',
    'same-origin',
    'strict-origin',
    'strict-origin-when-cross-origin',
    'unsafe-url',
  ],
} as const;

type Choices = { [Name in keyof typeof choices]: (typeof choices)[Name][number] };

interface Settings extends Choices {
  integrity: string;
  keepalive: boolean;
  method: string;
  referrer: string;
}

export type RequestInfo = Request | URL | string;

export interface RequestInit extends Partial<Settings> {
  body?: BodyInit | null;
  headers?: HeadersInit;
  signal?: SignalLike | null;
  window?: null;
}

const defaults = {
  ...Object.fromEntries(Object.entries(choices).map(([name, [first]]) => [name, first])),
  integrity: '',
  keepalive: false,
  method: 'GET',
  referrer: 'about:client',
} as Settings;

export function parseUrl(given: unknown): URL {
  const url = `${given}`;
  try {
    return new URL(url);
  } catch (cause) {
    throw new TypeError(`Failed to parse URL from ${url}`, { cause });
  }
}

function toMethod(given: unknown): string {
  const method = toByteString(given);
  if (!isToken(method) || /^(connect|trace|track)$/i.test(method)) {
    throw new TypeError(`${JSON.stringify(method)} is not a method that fetch can use`);
  }
  return /^(delete|get|head|options|post|put)$/i.test(method) ? method.toUpperCase() : method;
}

const converters: Readonly<Record<string, (given: unknown) => unknown>> = {
  ...Object.fromEntries(
    Object.entries(choices).map(([name, allowed]) => [
      name,
      (given: unknown) => toEnumeration(name, given, allowed),
    ]),
  ),
  integrity: (given) => `${given}`,
  keepalive: Boolean,
  method: toMethod,
  referrer: (given) => (given === '' ? '' : parseUrl(given).href),
};

function readSettings(init: RequestInit, inherited: Settings): Settings {
  const settings = { ...inherited };
  const names = [...Object.keys(converters), 'body', 'headers', 'signal', 'window'];
  if (names.some((name) => Reflect.get(init, name) !== undefined)) {
    settings.referrer = defaults.referrer;
    settings.referrerPolicy = defaults.referrerPolicy;
  }
  for (const [name, convert] of Object.entries(converters)) {
    const given = Reflect.get(init, name);
    if (given !== undefined) {
      Reflect.set(settings, name, convert(given));
    }
  }
  if (init.window !== undefined && init.window !== null) {
    throw new TypeError('window must be null');
  }
  if (settings.cache === 'only-if-cached' && settings.mode !== 'same-origin') {
    throw new TypeError('the cache mode only-if-cached needs the mode same-origin');
  }
  if (settings.mode === 'no-cors' && !['GET', 'HEAD', 'POST'].includes(settings.method)) {
    throw new TypeError(`the mode no-cors does not allow the method ${settings.method}`);
  }
  return settings;
}

function toRequestUrl(given: unknown): string {
  const { href, username, password } = parseUrl(given);
  if (username !== '' || password !== '') {
    throw new TypeError('a URL cannot include credentials: use the Authorization header');
  }
  return href;
}

/** The signal that the plugin gave, if it gave one. */
export let givenSignalOf: (request: Request) => SignalLike | null;

export class Request extends Body {
  readonly #url: string;
  readonly #headers: Headers;
  #settings: Settings;
  readonly #givenSignal: SignalLike | null;
  /** Made on demand, because a signal that lives long would collect one for each request. */
  #signal: AbortSignal | undefined;

  static {
    givenSignalOf = (request) => request.#givenSignal;
  }

  constructor(input: RequestInfo, options: RequestInit | undefined = undefined) {
    super();
    const init = toDictionary(options);
    const original = input instanceof Request ? input : undefined;
    this.#url = original ? original.#url : toRequestUrl(input);
    this.#settings = readSettings(init, original ? original.#settings : defaults);
    const { body = null, headers = original?.headers, signal } = init;
    if (signal !== undefined && signal !== null) {
      checkSignal(signal);
    }
    this.#givenSignal = signal === undefined && original ? original.#givenSignal : (signal ?? null);
    this.#headers = new Headers(headers);
    const { method } = this.#settings;
    const inheritsBody = original !== undefined && hasBody(original);
    if ((body !== null || inheritsBody) && (method === 'GET' || method === 'HEAD')) {
      throw new TypeError('Request with GET/HEAD method cannot have body.');
    }
    if (body === null) {
      setBody(this, original && takeBody(original));
    } else {
      setBody(this, extractBody(body, this.#headers));
      if (original && !original.bodyUsed) {
        takeBody(original);
      }
    }
  }

  get url(): string {
    return this.#url;
  }

  get method(): string {
    return this.#settings.method;
  }

  get headers(): Headers {
    return this.#headers;
  }

  get signal(): AbortSignal {
    this.#signal ??= dependentSignal(this.#givenSignal);
    return this.#signal;
  }

  get redirect(): Choices['redirect'] {
    return this.#settings.redirect;
  }

  get cache(): Choices['cache'] {
    return this.#settings.cache;
  }

  get credentials(): Choices['credentials'] {
    return this.#settings.credentials;
  }

  get duplex(): Choices['duplex'] {
    return this.#settings.duplex;
  }

  get mode(): Choices['mode'] {
    return this.#settings.mode;
  }

  get integrity(): string {
    return this.#settings.integrity;
  }

  get keepalive(): boolean {
    return this.#settings.keepalive;
  }

  get referrer(): string {
    return this.#settings.referrer;
  }

  get referrerPolicy(): Choices['referrerPolicy'] {
    return this.#settings.referrerPolicy;
  }

  get destination(): string {
    return '';
  }

  get isHistoryNavigation(): boolean {
    return false;
  }

  get isReloadNavigation(): boolean {
    return false;
  }

  clone(): Request {
    const body = shareBody(this);
    const clone = new Request(this.#url, { headers: this.#headers, signal: this.#givenSignal });
    clone.#settings = this.#settings;
    setBody(clone, body);
    return clone;
  }
}

defineInterface(Request, 'Request');

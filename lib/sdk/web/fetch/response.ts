// The Fetch Standard's Response.

import { defineInterface, toDictionary } from '../web-idl.ts';
import { Body, type BodyInit, type BodySource, extractBody, setBody, shareBody } from './body.ts';
import { toByteString, toUnsignedShort } from './conversions.ts';
import { copyHeaders, Headers, type HeadersInit, makeImmutable } from './headers.ts';
import { type FetchedResponse, nullBodyStatuses } from './http-fetch.ts';
import { redirectStatuses } from './redirects.ts';
import { parseUrl } from './request.ts';

export interface ResponseInit {
  headers?: HeadersInit;
  status?: number;
  statusText?: string;
}

interface Fields {
  readonly type: 'basic' | 'default' | 'error';
  readonly url: string;
  readonly redirected: boolean;
  readonly status: number;
  readonly statusText: string;
  readonly headers: Headers;
}

function readInit(options: ResponseInit | undefined): Fields {
  const { headers, status = 200, statusText = '' } = toDictionary(options);
  const fields = {
    type: 'default',
    url: '',
    redirected: false,
    status: toUnsignedShort(status),
    statusText: toByteString(statusText),
    headers: new Headers(headers),
  } as const;
  if (fields.status < 200 || fields.status > 599) {
    throw new RangeError('status must be from 200 to 599');
  }
  if (/[^\t -~\x80-\xff]/.test(fields.statusText)) {
    throw new TypeError('statusText cannot have a control character');
  }
  return fields;
}

/** Makes a response with fields that the constructor does not allow. */
let create: (fields: Partial<Fields>, body?: BodySource) => Response;

export class Response extends Body {
  #fields: Fields;

  static {
    create = (fields, body) => {
      const response = new Response();
      response.#fields = { ...response.#fields, ...fields };
      setBody(response, body);
      return response;
    };
  }

  constructor(body: BodyInit | null = null, init: ResponseInit | undefined = undefined) {
    super();
    this.#fields = readInit(init);
    const { status, headers } = this.#fields;
    if (body !== null && nullBodyStatuses.includes(status)) {
      throw new TypeError(`a response with the status ${status} cannot have a body`);
    }
    setBody(this, body === null ? undefined : extractBody(body, headers));
  }

  static error(): Response {
    return create({ type: 'error', status: 0, headers: makeImmutable(new Headers()) });
  }

  static redirect(url: URL | string, status = 302): Response {
    const headers = makeImmutable(new Headers({ location: parseUrl(url).href }));
    if (!redirectStatuses.includes(toUnsignedShort(status))) {
      throw new RangeError(`${status} is not the status of a redirect`);
    }
    return create({ status: toUnsignedShort(status), headers });
  }

  static json(data: unknown, init: ResponseInit | undefined = undefined): Response {
    const json = JSON.stringify(data);
    if (json === undefined) {
      throw new TypeError('the value cannot be written as JSON');
    }
    const fields = readInit(init);
    if (!fields.headers.has('content-type')) {
      fields.headers.set('content-type', 'application/json');
    }
    return new Response(json, fields);
  }

  get type(): Fields['type'] {
    return this.#fields.type;
  }

  get url(): string {
    return this.#fields.url;
  }

  get redirected(): boolean {
    return this.#fields.redirected;
  }

  get status(): number {
    return this.#fields.status;
  }

  get ok(): boolean {
    return this.#fields.status >= 200 && this.#fields.status <= 299;
  }

  get statusText(): string {
    return this.#fields.statusText;
  }

  get headers(): Headers {
    return this.#fields.headers;
  }

  clone(): Response {
    return create({ ...this.#fields, headers: copyHeaders(this.#fields.headers) }, shareBody(this));
  }
}

defineInterface(Response, 'Response');

export function toResponse(
  { url, redirected, status, statusText, headers }: FetchedResponse,
  body: BodySource | undefined,
): Response {
  const fields = { type: 'basic', url, redirected, status, statusText } as const;
  return create({ ...fields, headers: makeImmutable(new Headers(headers)) }, body);
}

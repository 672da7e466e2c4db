// The Fetch Standard's Body, which Request and Response share. It holds bytes, and not a stream.

import { text } from '../../../../bindings/text.ts';
import { callerScope } from '../caller.ts';
import { defineInterface, isObject } from '../web-idl.ts';
import type { Headers } from './headers.ts';

export type BodyInit = string | ArrayBuffer | ArrayBufferView | URLSearchParams;

/** Gives the bytes. Clones share them, so a reader must not change them. */
export type BodySource = () => Uint8Array | Promise<Uint8Array>;

function unsupported(feature: string, instead: string): TypeError {
  return new TypeError(`${feature} is not available on QuickJS: ${instead}`);
}

function extract(init: unknown): [bytes: Uint8Array, type?: string] {
  if (ArrayBuffer.isView(init)) {
    return [new Uint8Array(init.buffer, init.byteOffset, init.byteLength).slice()];
  }
  if (init instanceof ArrayBuffer) {
    return [new Uint8Array(init.slice(0))];
  }
  if (isObject(init)) {
    // An npm package may bring these classes. As text they would be sent as "[object Blob]".
    const tag = Symbol.asyncIterator in init ? 'stream' : Reflect.get(init, Symbol.toStringTag);
    if (['Blob', 'File', 'FormData', 'ReadableStream', 'stream'].includes(tag)) {
      throw unsupported(`a ${tag} as a body`, 'give a string, bytes or URLSearchParams');
    }
    if (init instanceof URLSearchParams) {
      return [text.encode(`${init}`), 'application/x-www-form-urlencoded;charset=UTF-8'];
    }
  }
  return [text.encode(`${init}`), 'text/plain;charset=UTF-8'];
}

/** Copies a body that a plugin has given, and adds its type to `headers` unless they have one. */
export function extractBody(init: BodyInit, headers: Headers): BodySource {
  const [bytes, type] = extract(init);
  if (type !== undefined && !headers.has('content-type')) {
    headers.set('content-type', type);
  }
  return () => bytes;
}

interface BodyState {
  readonly source: BodySource | undefined;
  isUsed: boolean;
}

const states = new WeakMap<Body, BodyState>();

function stateOf(owner: Body): BodyState {
  const state = states.get(owner);
  if (state === undefined) {
    throw new TypeError('this is not a Request or a Response');
  }
  return state;
}

export function setBody(owner: Body, source: BodySource | undefined): void {
  states.set(owner, { source, isUsed: false });
}

export function hasBody(owner: Body): boolean {
  return stateOf(owner).source !== undefined;
}

/** Gives the body and leaves it unused, for a clone. */
export function shareBody(owner: Body): BodySource | undefined {
  const { source, isUsed } = stateOf(owner);
  if (isUsed) {
    throw new TypeError('Body is unusable: Body has already been read');
  }
  return source;
}

/** Gives the body and marks it as used. The owner no longer keeps the bytes alive. */
export function takeBody(owner: Body): BodySource | undefined {
  const source = shareBody(owner);
  if (source !== undefined) {
    states.set(owner, { source: () => new Uint8Array(), isUsed: true });
  }
  return source;
}

async function consume<Result>(
  owner: Body,
  convert: (bytes: Uint8Array) => Result,
): Promise<Result> {
  const source = takeBody(owner);
  const read = async () => convert((await source?.()) ?? new Uint8Array());
  const scope = callerScope();
  return scope ? scope.perform(read) : read();
}

function decodeText(bytes: Uint8Array): string {
  const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return text.decode(hasByteOrderMark ? bytes.subarray(3) : bytes);
}

const readers = 'use text(), json(), bytes() or arrayBuffer()';

export abstract class Body {
  /** Null if there is no body. Otherwise it throws, because QuickJS has no streams. */
  get body(): null {
    if (hasBody(this)) {
      throw unsupported('the body as a stream', readers);
    }
    return null;
  }

  get bodyUsed(): boolean {
    return stateOf(this).isUsed;
  }

  arrayBuffer(): Promise<ArrayBuffer> {
    return consume(this, (bytes) => bytes.slice().buffer);
  }

  bytes(): Promise<Uint8Array> {
    return consume(this, (bytes) => bytes.slice());
  }

  text(): Promise<string> {
    return consume(this, decodeText);
  }

  json(): Promise<unknown> {
    return consume(this, (bytes) => JSON.parse(decodeText(bytes)));
  }

  blob(): Promise<never> {
    return Promise.reject(unsupported('blob()', readers));
  }

  formData(): Promise<never> {
    return Promise.reject(unsupported('formData()', readers));
  }
}

defineInterface(Body, 'Body');

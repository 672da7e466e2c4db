// TextEncoder and TextDecoder of the Encoding Standard. Encodings other than UTF-8 are in
// legacy-encodings.ts, because the built-in plugins load this file.

import { requireModule } from '../../../../bindings/host.ts';
import { text } from '../../../../bindings/text.ts';
import { concatBytes } from '../../../base/bytes.ts';
import { type BufferSource, defineInterface, toDictionary, viewBytes } from '../web-idl.ts';

export interface Encoding {
  readonly name: string;
  /** Where a character begins that the next chunk could complete, or else the length. */
  startOfUnfinished(bytes: Uint8Array): number;
  /** Each broken sequence becomes U+FFFD, or if `isFatal`, makes the result undefined. */
  decode(bytes: Uint8Array, isFatal: boolean): string | undefined;
}

const noBytes = new Uint8Array();

function isContinuation(byte: number | undefined): boolean {
  return byte !== undefined && byte >> 6 === 2;
}

function startOfUnfinished(bytes: Uint8Array): number {
  let start = bytes.length - 1;
  while (bytes.length - start < 3 && isContinuation(bytes[start])) {
    start -= 1;
  }
  const lead = bytes[start] ?? 0;
  const tail = bytes.subarray(start);
  const needed = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  const isUnfinished =
    lead >= 0xc2 && lead <= 0xf4 && tail.length < needed && text.decode(tail).length === 1;
  return isUnfinished ? start : bytes.length;
}

const utf8: Encoding = {
  name: 'utf-8',
  startOfUnfinished,
  decode: (bytes, isFatal) =>
    isFatal && text.findInvalid(bytes) >= 0 ? undefined : text.decode(bytes),
};

function encodingOf(label: string): Encoding {
  const name = label.replace(/^[\t\n\f\r ]+|[\t\n\f\r ]+$/g, '');
  const encoding = /^(utf-?8|unicode-1-1-utf-8|unicode11utf8|(x-)?unicode20utf8)$/i.test(name)
    ? utf8
    : requireModule<typeof import('./legacy-encodings.ts')>('legacy-encodings').findEncoding(name);
  if (encoding === undefined) {
    throw new RangeError(`the encoding ${label} is not supported`);
  }
  return encoding;
}

export class TextEncoder {
  get encoding(): string {
    return utf8.name;
  }

  encode(source = ''): Uint8Array<ArrayBuffer> {
    return text.encode(`${source}`) as Uint8Array<ArrayBuffer>;
  }

  encodeInto(source: string, target: Uint8Array): { read: number; written: number } {
    if (!(target instanceof Uint8Array)) {
      throw new TypeError('the target must be a Uint8Array');
    }
    const bytes = text.encode(`${source}`);
    let written = Math.min(bytes.length, target.length);
    while (isContinuation(bytes[written])) {
      written -= 1;
    }
    const fitting = bytes.subarray(0, written);
    viewBytes(target).set(fitting);
    const read = written === bytes.length ? `${source}`.length : text.decode(fitting).length;
    return { read, written };
  }
}

export class TextDecoder {
  readonly #encoding: Encoding;
  readonly #fatal: boolean;
  readonly #ignoreBOM: boolean;
  #unfinished: Uint8Array = noBytes;
  #isAtStart = true;

  constructor(label = 'utf-8', options?: { fatal?: boolean; ignoreBOM?: boolean }) {
    const { fatal, ignoreBOM } = toDictionary(options);
    this.#encoding = encodingOf(`${label}`);
    this.#fatal = Boolean(fatal);
    this.#ignoreBOM = Boolean(ignoreBOM);
  }

  get encoding(): string {
    return this.#encoding.name;
  }

  get fatal(): boolean {
    return this.#fatal;
  }

  get ignoreBOM(): boolean {
    return this.#ignoreBOM;
  }

  decode(input: BufferSource = noBytes, options?: { stream?: boolean }): string {
    const { stream } = toDictionary(options);
    const given = viewBytes(input);
    const all = this.#unfinished.length > 0 ? concatBytes([this.#unfinished, given]) : given;
    const end = stream ? this.#encoding.startOfUnfinished(all) : all.length;
    const skipsMark = this.#isAtStart && !this.#ignoreBOM;
    this.#unfinished = end < all.length ? all.slice(end) : noBytes;
    this.#isAtStart = !stream || (this.#isAtStart && end === 0);
    const decoded = this.#encoding.decode(all.subarray(0, end), this.#fatal);
    if (decoded === undefined) {
      throw new TypeError(`the data is not valid ${this.#encoding.name.toUpperCase()}`);
    }
    return skipsMark && decoded.startsWith('\ufeff') ? decoded.slice(1) : decoded;
  }
}

defineInterface(TextEncoder, 'TextEncoder');
defineInterface(TextDecoder, 'TextDecoder');

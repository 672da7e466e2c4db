// TextEncoder and TextDecoder of the Encoding Standard, for UTF-8.

import { text } from '../../../../bindings/text.ts';
import { concatBytes } from '../../../base/bytes.ts';

const noBytes = new Uint8Array();

function isContinuation(byte: number | undefined): boolean {
  return byte !== undefined && byte >> 6 === 2;
}

/** Where a character begins that the next chunk could complete, or else the length. */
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

export class TextEncoder {
  readonly encoding = 'utf-8';

  encode(source = ''): Uint8Array {
    return text.encode(`${source}`);
  }

  encodeInto(source: string, target: Uint8Array): { read: number; written: number } {
    const bytes = this.encode(source);
    let written = Math.min(bytes.length, target.length);
    while (isContinuation(bytes[written])) {
      written -= 1;
    }
    const fitting = bytes.subarray(0, written);
    target.set(fitting);
    const read = written === bytes.length ? `${source}`.length : text.decode(fitting).length;
    return { read, written };
  }
}

export class TextDecoder {
  readonly encoding = 'utf-8';
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  #unfinished: Uint8Array = noBytes;
  #isAtStart = true;

  constructor(label = 'utf-8', options?: { fatal?: boolean; ignoreBOM?: boolean }) {
    if (!/^\s*(utf-?8|unicode-1-1-utf-8)\s*$/i.test(label)) {
      throw new RangeError(`the encoding ${label} is not supported`);
    }
    this.fatal = Boolean(options?.fatal);
    this.ignoreBOM = Boolean(options?.ignoreBOM);
  }

  decode(input: ArrayBufferView | ArrayBuffer = noBytes, options?: { stream?: boolean }): string {
    const given = ArrayBuffer.isView(input)
      ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
      : new Uint8Array(input);
    const all = this.#unfinished.length > 0 ? concatBytes([this.#unfinished, given]) : given;
    const end = options?.stream ? startOfUnfinished(all) : all.length;
    const bytes = all.subarray(0, end);
    const skipsMark = this.#isAtStart && !this.ignoreBOM;
    this.#unfinished = end < all.length ? all.slice(end) : noBytes;
    this.#isAtStart = !options?.stream || (this.#isAtStart && end === 0);
    if (this.fatal && text.findInvalid(bytes) >= 0) {
      throw new TypeError('the data is not valid UTF-8');
    }
    const decoded = text.decode(bytes);
    return skipsMark && decoded.startsWith('\ufeff') ? decoded.slice(1) : decoded;
  }
}

// The bundler gives these to msgpackr in place of the standard ones, whose decoder would drop a
// U+FEFF from the start of a client's string.

import { text } from '../../bindings/text.ts';

export class TextEncoder {
  /** msgpackr has made room for three bytes a code unit. */
  encodeInto(source: string, target: Uint8Array): { written: number } {
    const bytes = text.encode(source);
    target.set(bytes);
    return { written: bytes.length };
  }
}

export class TextDecoder {
  readonly decode = text.decode;
}

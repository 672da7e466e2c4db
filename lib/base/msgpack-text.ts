// The bundler gives these to msgpackr. QuickJS has neither, and without them a long string is
// converted in JavaScript, a character at a time.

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

// Reads a large JSON file piece by piece, so that it is never in memory as one string and one tree.

import { text } from '../../../bindings/text.ts';

const smallBytes = 32 * 1024;
const openingBrace = 0x7b;
const openingBracket = 0x5b;

/** A large array. Each element is parsed when it is reached. */
export class LazyList implements Iterable<unknown> {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  *[Symbol.iterator](): Generator<unknown> {
    for (const part of partsOf(this.#bytes)) {
      yield parseLazily(part);
    }
  }

  toJSON(): unknown[] {
    return [...this];
  }
}

function* partsOf(bytes: Uint8Array): Generator<Uint8Array> {
  const bounds = new Uint32Array((text.jsonParts(bytes) ?? new Uint8Array()).buffer);
  for (let index = 0; index < bounds.length; index += 2) {
    yield bytes.subarray(bounds[index], bounds[index + 1]);
  }
}

function parseLazily(bytes: Uint8Array): unknown {
  const first = bytes.length < smallBytes ? undefined : bytes.find((byte) => byte > 0x20);
  if (first === openingBracket) {
    return new LazyList(bytes);
  }
  if (first !== openingBrace) {
    return JSON.parse(text.decode(bytes));
  }
  const parts = Array.from(partsOf(bytes), parseLazily);
  return Object.fromEntries(
    parts.flatMap((name, index) => (index % 2 ? [] : [[name, parts[index + 1]]])),
  );
}

/** Undefined unless the bytes are a plain JSON object or array in UTF-8. */
export function parseLargeJson(bytes: Uint8Array): unknown {
  return text.jsonParts(bytes) && parseLazily(bytes);
}

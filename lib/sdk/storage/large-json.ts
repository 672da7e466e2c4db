// Reads a large JSON file piece by piece, so that it is never in memory as one string and one tree.

import { text } from '../../../bindings/text.ts';
import { decodeText } from './decode.ts';
import { ContentError, parseJson } from './json-file.ts';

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

  /** All elements as an array, for `JSON.stringify`. */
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

/** The result of `parseLargeJson`. */
export interface LargeJson {
  /** The parsed content. Any array of more than 32 kB in it is a LazyList. */
  readonly value: unknown;
  /** What is wrong with the file, with its name and line. */
  readonly fault?: string;
  /** The JSON breaks off, and `value` holds only what came before the fault. */
  readonly isTruncated: boolean;
}

/** Parses as much as can be understood of a JSON file of any size. `path` is for the message. */
export async function parseLargeJson(path: string, bytes: Uint8Array): Promise<LargeJson> {
  if (text.jsonParts(bytes) !== undefined) {
    return { value: parseLazily(bytes), isTruncated: false };
  }
  const { text: source, badLine } = decodeText(bytes);
  try {
    const fault = badLine === undefined ? undefined : `${path}:${badLine}: the text is not UTF-8`;
    return { value: await parseJson(path, source), fault, isTruncated: false };
  } catch (error) {
    if (!(error instanceof ContentError)) {
      throw error;
    }
    const { salvage } = await import('./loose-json.ts');
    return { value: salvage(source), fault: error.message, isTruncated: true };
  }
}

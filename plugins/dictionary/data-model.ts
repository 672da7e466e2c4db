// DataModel.json, which is Thunder's format: nested {name, spaces, dictionary} objects.

import { breather } from '../../lib/base/timeout.ts';
import { decodeFile } from '../../lib/sdk/storage/decode.ts';
import { ContentError, parseJson } from '../../lib/sdk/storage/json-file.ts';
import { LazyList, parseLargeJson } from '../../lib/sdk/storage/large-json.ts';
import { isObject } from '../../lib/schema/schema.ts';
import { childOf, isName } from './names.ts';
import type { Tree } from './tree.ts';

/** One reading of a file. */
interface Reading {
  readonly tree: Tree;
  /** The type of an entry that has none. */
  readonly defaultType: string;
  /** The file breaks off, so an entry without its last member, the type, is not whole. */
  isCut: boolean;
  complain(complaint: string): void;
}

function listOf(list: unknown, place: string, { complain }: Reading): Iterable<unknown> {
  if (Array.isArray(list) || list instanceof LazyList) {
    return list;
  }
  if (list !== undefined && list !== null) {
    complain(`${place} is not an array`);
  }
  return [];
}

function asText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function loadKey(reading: Reading, path: string, entry: unknown): void {
  const { tree, complain } = reading;
  if (!isObject(entry) || !isName(entry.key)) {
    complain(`a key in ${path} has no name, or one with "/"`);
    return;
  }
  if (reading.isCut && entry.type === undefined) {
    return;
  }
  const type = asText(entry.type ?? reading.defaultType)
    .trim()
    .toLowerCase();
  if (type !== 'persistent' && type !== 'volatile') {
    complain(`${entry.key} in ${path} has the unknown type ${type}`);
  }
  tree.put(path, entry.key, {
    // Thunder leaves an empty value out.
    value: asText(entry.value ?? ''),
    persistent: type !== 'volatile',
  });
}

/** Yields after each key. */
function* loadSpace(
  reading: Reading,
  path: string,
  space: Record<string, unknown>,
): Generator<void> {
  const { complain } = reading;
  const stranger = Object.keys(space).find(
    (key) => !['name', 'spaces', 'dictionary'].includes(key),
  );
  if (stranger !== undefined) {
    complain(`${path} has the unknown member "${stranger}"`);
  }
  for (const entry of listOf(space.dictionary, `dictionary in ${path}`, reading)) {
    yield loadKey(reading, path, entry);
  }
  for (const inner of listOf(space.spaces, `spaces in ${path}`, reading)) {
    if (isObject(inner) && isName(inner.name)) {
      yield* loadSpace(reading, childOf(path, inner.name), inner);
    } else {
      complain(`a namespace in ${path} has no name, or one with "/"`);
    }
  }
}

/** Loads all that can be understood. Returns the first fault, if there was one. */
export async function loadDataModel(
  tree: Tree,
  file: string,
  bytes: Uint8Array,
  defaultType: 'persistent' | 'volatile' = 'volatile',
): Promise<string | undefined> {
  let fault: string | undefined;
  const reading: Reading = {
    tree,
    defaultType,
    isCut: false,
    complain(complaint) {
      fault ??= `${file}: ${complaint}`;
    },
  };
  let root = parseLargeJson(bytes);
  if (root === undefined) {
    const { text, badLine } = decodeFile(bytes);
    fault = badLine === undefined ? undefined : `${file}:${badLine}: the text is not UTF-8`;
    root = await parseJson(file, text).catch(async (error) => {
      if (!(error instanceof ContentError)) {
        throw error;
      }
      fault = error.message;
      reading.isCut = true;
      return (await import('../../lib/sdk/storage/loose-json.ts')).salvage(text);
    });
  }
  if (isObject(root) && !(root instanceof LazyList)) {
    const breathe = breather();
    for (const _ of loadSpace(reading, '/', root)) {
      await breathe();
    }
  } else if (root !== null) {
    reading.complain('the content is not an object');
  }
  return fault;
}

/** Yields `opening` and the rest only if the namespace has something persistent in or below it. */
function* writeSpace(tree: Tree, path: string, opening: string): Generator<string, boolean> {
  const namespace = tree.namespaces.get(path);
  let before = `${opening}"dictionary":[`;
  let written = false;
  for (const [key, value] of namespace?.persistent ?? []) {
    yield before + JSON.stringify({ key, value, type: 'persistent' });
    before = ',';
    written = true;
  }
  before = written ? '],"spaces":[' : `${opening}"spaces":[`;
  for (const name of namespace?.children ?? []) {
    if (yield* writeSpace(tree, childOf(path, name), `${before}{"name":${JSON.stringify(name)},`)) {
      before = ',';
      written = true;
    }
  }
  if (written) {
    yield ']}';
  }
  return written;
}

/** The file in small pieces. The tree may change between them; see Disk. */
export function* writeDataModel(tree: Tree): Generator<string> {
  if (!(yield* writeSpace(tree, '/', '{'))) {
    yield '{}';
  }
}

// DataModel.json, which is Thunder's format: nested {name, spaces, dictionary} objects.

import { isObject } from 'thunderlet';
import { LazyList, parseLargeJson } from 'thunderlet/storage';
import { childOf, isName } from './names.ts';
import type { Tree } from './tree.ts';
import type { YieldIfDue } from './yielding.ts';

/** One reading of a file. */
interface Reading {
  readonly tree: Tree;
  /** The type of an entry that has none. */
  readonly defaultType: string;
  /** The file breaks off, so an entry without its last member is not whole. */
  readonly isTruncated: boolean;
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
  const lastMember = reading.defaultType === 'persistent' ? entry.value : entry.type;
  if (reading.isTruncated && lastMember === undefined) {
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
  defaultType: 'persistent' | 'volatile',
  yieldIfDue: YieldIfDue,
): Promise<string | undefined> {
  const { value: root, isTruncated, fault: syntaxFault } = await parseLargeJson(file, bytes);
  let fault = syntaxFault;
  const reading: Reading = {
    tree,
    defaultType,
    isTruncated,
    complain(complaint) {
      fault ??= `${file}: ${complaint}`;
    },
  };
  if (isObject(root) && !(root instanceof LazyList)) {
    for (const _ of loadSpace(reading, '/', root)) {
      await yieldIfDue();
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

// DataModel.json, which is Thunder's format: nested {name, spaces, dictionary} objects.

import { isObject } from 'thunderlet';
import { LazyList, parseLargeJson } from 'thunderlet/storage';
import { childOf, isName } from './names.ts';
import type { Tree } from './tree.ts';
import type { YieldIfDue } from './yielding.ts';

/** What the functions that load one file share. */
interface LoadState {
  readonly tree: Tree;
  /** The type of an entry that has none. */
  readonly defaultType: string;
  /** The file ends early, so an entry that lacks its last member is incomplete. */
  readonly isTruncated: boolean;
  reportFault(message: string): void;
}

function listOf(list: unknown, description: string, { reportFault }: LoadState): Iterable<unknown> {
  if (Array.isArray(list) || list instanceof LazyList) {
    return list;
  }
  if (list !== undefined && list !== null) {
    reportFault(`${description} is not an array`);
  }
  return [];
}

function asText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function loadKey(state: LoadState, path: string, entry: unknown): void {
  const { tree, reportFault } = state;
  if (!isObject(entry) || !isName(entry.key)) {
    reportFault(`a key in ${path} has no name, or one with "/"`);
    return;
  }
  const lastMember = state.defaultType === 'persistent' ? entry.value : entry.type;
  if (state.isTruncated && lastMember === undefined) {
    return;
  }
  const type = asText(entry.type ?? state.defaultType)
    .trim()
    .toLowerCase();
  if (type !== 'persistent' && type !== 'volatile') {
    reportFault(`${entry.key} in ${path} has the unknown type ${type}`);
  }
  tree.put(path, entry.key, {
    // Thunder leaves an empty value out.
    value: asText(entry.value ?? ''),
    persistent: type !== 'volatile',
  });
}

/** Yields after each key. */
function* loadNamespace(
  state: LoadState,
  path: string,
  space: Record<string, unknown>,
): Generator<void> {
  const { reportFault } = state;
  const unknownMember = Object.keys(space).find(
    (key) => !['name', 'spaces', 'dictionary'].includes(key),
  );
  if (unknownMember !== undefined) {
    reportFault(`${path} has the unknown member "${unknownMember}"`);
  }
  for (const entry of listOf(space.dictionary, `dictionary in ${path}`, state)) {
    yield loadKey(state, path, entry);
  }
  for (const inner of listOf(space.spaces, `spaces in ${path}`, state)) {
    if (isObject(inner) && isName(inner.name)) {
      yield* loadNamespace(state, childOf(path, inner.name), inner);
    } else {
      reportFault(`a namespace in ${path} has no name, or one with "/"`);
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
  const state: LoadState = {
    tree,
    defaultType,
    isTruncated,
    reportFault(message) {
      fault ??= `${file}: ${message}`;
    },
  };
  if (isObject(root) && !(root instanceof LazyList)) {
    for (const _ of loadNamespace(state, '/', root)) {
      await yieldIfDue();
    }
  } else if (root !== null) {
    state.reportFault('the content is not an object');
  }
  return fault;
}

/** Yields `opening` and the rest only if the namespace has something persistent in or below it. */
function* writeNamespace(tree: Tree, path: string, opening: string): Generator<string, boolean> {
  const namespace = tree.namespaces.get(path);
  let prefix = `${opening}"dictionary":[`;
  let written = false;
  for (const [key, value] of namespace?.persistent ?? []) {
    yield prefix + JSON.stringify({ key, value, type: 'persistent' });
    prefix = ',';
    written = true;
  }
  prefix = written ? '],"spaces":[' : `${opening}"spaces":[`;
  for (const name of namespace?.children ?? []) {
    if (
      yield* writeNamespace(tree, childOf(path, name), `${prefix}{"name":${JSON.stringify(name)},`)
    ) {
      prefix = ',';
      written = true;
    }
  }
  if (written) {
    yield ']}';
  }
  return written;
}

/** Yields the file's text in small pieces. The tree may change between pieces; see `Disk`. */
export function* writeDataModel(tree: Tree): Generator<string> {
  if (!(yield* writeNamespace(tree, '/', '{'))) {
    yield '{}';
  }
}

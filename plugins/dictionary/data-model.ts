// DataModel.json, which is Thunder's format: nested {name, spaces, dictionary} objects.

import { breather } from '../../lib/deadline.ts';
import { decodeFile } from '../../lib/files/decode.ts';
import { ContentError, parseJson } from '../../lib/files/json-file.ts';
import { isObject } from '../../lib/plugin/schema.ts';
import { childOf, isName } from './names.ts';
import type { Tree } from './tree.ts';

type Complain = (complaint: string) => void;

function listOf(list: unknown, place: string, complain: Complain): unknown[] {
  if (list !== undefined && list !== null && !Array.isArray(list)) {
    complain(`${place} is not an array`);
  }
  return Array.isArray(list) ? list : [];
}

function loadKey(tree: Tree, path: string, entry: unknown, complain: Complain): void {
  if (!isObject(entry) || !isName(entry.key)) {
    complain(`a key in ${path} has no name, or one with "/"`);
    return;
  }
  const type = String(entry.type ?? 'volatile').toLowerCase();
  if (type !== 'persistent' && type !== 'volatile') {
    complain(`${entry.key} in ${path} has the unknown type ${type}`);
  }
  // Thunder leaves an empty value out.
  const value = entry.value ?? '';
  tree.put(path, entry.key, {
    value: typeof value === 'string' ? value : JSON.stringify(value),
    persistent: type !== 'volatile',
  });
}

/** Yields after each key. */
function* loadSpace(
  tree: Tree,
  path: string,
  space: Record<string, unknown>,
  complain: Complain,
): Generator<void> {
  const stranger = Object.keys(space).find(
    (key) => !['name', 'spaces', 'dictionary'].includes(key),
  );
  if (stranger !== undefined) {
    complain(`${path} has the unknown member "${stranger}"`);
  }
  for (const entry of listOf(space.dictionary, `dictionary in ${path}`, complain)) {
    yield loadKey(tree, path, entry, complain);
  }
  for (const inner of listOf(space.spaces, `spaces in ${path}`, complain)) {
    if (isObject(inner) && isName(inner.name)) {
      yield* loadSpace(tree, childOf(path, inner.name), inner, complain);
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
): Promise<string | undefined> {
  const { text, badLine } = decodeFile(bytes);
  let fault = badLine === undefined ? undefined : `${file}:${badLine}: the text is not UTF-8`;
  const complain = (complaint: string) => {
    fault ??= `${file}: ${complaint}`;
  };
  try {
    const root = await parseJson(file, text);
    if (isObject(root)) {
      const breathe = breather();
      for (const _ of loadSpace(tree, '/', root, complain)) {
        await breathe();
      }
    } else if (root !== null) {
      complain('the content is not an object');
    }
  } catch (error) {
    if (!(error instanceof ContentError)) {
      throw error;
    }
    return error.message;
  }
  return fault;
}

/** Yields `opening` and the rest only if the namespace has something persistent in or below it. */
function* writeSpace(tree: Tree, path: string, opening: string): Generator<string, boolean> {
  const namespace = tree.namespaces.get(path);
  let before = `${opening}"dictionary":[`;
  let written = false;
  for (const key of namespace?.persistent ?? []) {
    yield before + JSON.stringify({ key, value: namespace?.values.get(key), type: 'persistent' });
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

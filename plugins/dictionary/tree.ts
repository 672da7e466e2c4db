import { text } from '../../bindings/text.ts';
import { nameOf } from '../../lib/files/paths.ts';
import { parentOf } from './names.ts';

export interface Entry {
  readonly value: string;
  readonly persistent: boolean;
}

export class Namespace {
  readonly values = new Map<string, string>();
  /** The keys in `values` that are kept on disk. */
  readonly persistent = new Set<string>();
  readonly children = new Set<string>();
}

// About what the engine spends on bookkeeping, so that empty values fill the quota too.
const keyOverhead = 200;
const namespaceOverhead = 800;

function keyCost(key: string, value: string | undefined): number {
  return value === undefined ? 0 : keyOverhead + text.byteLength(key) + text.byteLength(value);
}

function namespaceCost(path: string): number {
  return namespaceOverhead + text.byteLength(path);
}

/** The keys in memory. Paths are canonical. A namespace exists while there is a key in or below it. */
export class Tree {
  readonly namespaces = new Map([['/', new Namespace()]]);
  /** In the quota's terms. */
  bytes = 0;

  find(path: string, key: string): Entry | undefined {
    const namespace = this.namespaces.get(path);
    const value = namespace?.values.get(key);
    return value === undefined
      ? undefined
      : { value, persistent: namespace?.persistent.has(key) === true };
  }

  /** By how much `put` would change `bytes`. */
  growth(path: string, key: string, value: string): number {
    let growth = keyCost(key, value) - keyCost(key, this.namespaces.get(path)?.values.get(key));
    for (let missing = path; !this.namespaces.has(missing); missing = parentOf(missing)) {
      growth += namespaceCost(missing);
    }
    return growth;
  }

  put(path: string, key: string, { value, persistent }: Entry): void {
    this.bytes += this.growth(path, key, value);
    const namespace = this.#create(path);
    namespace.values.set(key, value);
    if (persistent) {
      namespace.persistent.add(key);
    } else {
      namespace.persistent.delete(key);
    }
  }

  delete(path: string, key: string): void {
    const namespace = this.namespaces.get(path);
    if (namespace !== undefined) {
      this.bytes -= keyCost(key, namespace.values.get(key));
      namespace.values.delete(key);
      namespace.persistent.delete(key);
      this.#prune(path, namespace);
    }
  }

  #create(path: string): Namespace {
    let namespace = this.namespaces.get(path);
    if (namespace === undefined) {
      namespace = new Namespace();
      this.#create(parentOf(path)).children.add(nameOf(path));
      this.namespaces.set(path, namespace);
    }
    return namespace;
  }

  #prune(path: string, namespace: Namespace): void {
    if (path !== '/' && namespace.values.size === 0 && namespace.children.size === 0) {
      const parent = this.#create(parentOf(path));
      parent.children.delete(nameOf(path));
      this.namespaces.delete(path);
      this.bytes -= namespaceCost(path);
      this.#prune(parentOf(path), parent);
    }
  }
}

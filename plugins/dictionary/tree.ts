import { maxJsonLength, utf8Length } from 'thunderlet/bytes';
import { nameOf } from 'thunderlet/storage';
import { parentOf } from './names.ts';

export interface Entry {
  readonly value: string;
  readonly persistent: boolean;
}

/** Each key is in either `persistent` or `volatile`, never both. */
export class Namespace {
  readonly persistent = new Map<string, string>();
  readonly volatile = new Map<string, string>();
  readonly children = new Set<string>();
}

// Roughly the bytes that the engine spends on bookkeeping. They are counted so that empty values
// use up the quota too.
const keyOverhead = 128;
const namespaceOverhead = 800;

function keyCost(key: string, entry: Entry | undefined): number {
  return entry ? keyOverhead + maxJsonLength(key) + maxJsonLength(entry.value) : 0;
}

function namespaceCost(path: string): number {
  return namespaceOverhead + utf8Length(path);
}

/** The keys in memory. Paths are canonical. A namespace exists while there is a key in or below it. */
export class Tree {
  readonly namespaces = new Map([['/', new Namespace()]]);
  /** The size that counts against the quota. */
  bytes = 0;

  find(path: string, key: string): Entry | undefined {
    const namespace = this.namespaces.get(path);
    const persistentValue = namespace?.persistent.get(key);
    const value = persistentValue ?? namespace?.volatile.get(key);
    return value === undefined ? undefined : { value, persistent: persistentValue !== undefined };
  }

  /** By how much `put` would change `bytes`. */
  growth(path: string, key: string, entry: Entry, old = this.find(path, key)): number {
    if (old) {
      return maxJsonLength(entry.value) - maxJsonLength(old.value);
    }
    let growth = keyCost(key, entry);
    for (let missing = path; !this.namespaces.has(missing); missing = parentOf(missing)) {
      growth += namespaceCost(missing);
    }
    return growth;
  }

  put(path: string, key: string, entry: Entry, growth = this.growth(path, key, entry)): void {
    this.bytes += growth;
    const { persistent, volatile } = this.#create(path);
    (entry.persistent ? persistent : volatile).set(key, entry.value);
    (entry.persistent ? volatile : persistent).delete(key);
  }

  delete(path: string, key: string): void {
    const namespace = this.namespaces.get(path);
    if (namespace !== undefined) {
      this.bytes -= keyCost(key, this.find(path, key));
      namespace.volatile.delete(key);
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
    if (
      path !== '/' &&
      namespace.volatile.size + namespace.persistent.size + namespace.children.size === 0
    ) {
      const parent = this.#create(parentOf(path));
      parent.children.delete(nameOf(path));
      this.namespaces.delete(path);
      this.bytes -= namespaceCost(path);
      this.#prune(parentOf(path), parent);
    }
  }
}

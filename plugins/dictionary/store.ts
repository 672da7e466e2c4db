import { type Context, errorMessage, RpcError } from 'thunderlet';
import { Disk } from './disk.ts';
import type { Change } from './journal.ts';
import { canonicalPath, checkDepth, checkKey } from './names.ts';
import { type Entry, Tree } from './tree.ts';

interface Options {
  readonly file: string;
  readonly quota: number;
  /** A key's value has changed. A deleted key reads as empty. */
  readonly changed: (path: string, key: string, value: string) => void;
}

interface PathEntry {
  readonly name: string;
  readonly type: 'Namespace' | 'PersistentKey' | 'VolatileKey';
}

type MaybePromise<Value> = Value | Promise<Value>;

/**
 * A change to a persistent key becomes visible only once it is on disk. Later calls on that key
 * queue behind the change, so a client that does not wait for each reply still sees its calls take
 * effect in order.
 */
export class Store {
  readonly #tree = new Tree();
  readonly #namespaces = this.#tree.namespaces;
  readonly #context: Context;
  readonly #options: Options;
  readonly #disk: Disk;
  /** The last queued call for each path and key. These promises never reject. */
  readonly #queues = new Map<string, Promise<unknown>>();
  /** The quota reserved for the changes that are still being written to disk. */
  #reservedBytes = 0;

  constructor(context: Context, options: Options) {
    this.#context = context;
    this.#options = options;
    this.#disk = new Disk(context, this.#tree, options.file);
  }

  open(): Promise<void> {
    return this.#disk.open();
  }

  async close(): Promise<void> {
    await Promise.all(this.#queues.values());
    await this.#disk.close();
  }

  get(path: string, key: string): MaybePromise<string> {
    if (this.#queues.size > 0) {
      return this.#getQueued(canonicalPath(path), key);
    }
    const namespace = this.#namespaces.get(path) ?? this.#namespaces.get(canonicalPath(path));
    return namespace?.volatile.get(key) ?? namespace?.persistent.get(key) ?? '';
  }

  set(
    rawPath: string,
    key: string,
    value: string,
    persistent: boolean | undefined,
  ): MaybePromise<void> {
    const path = canonicalPath(rawPath);
    checkKey(key);
    if (!this.#namespaces.has(path)) {
      checkDepth(path);
    }
    return this.#enqueue(path, key, () => this.#write(path, key, value, persistent));
  }

  #write(
    path: string,
    key: string,
    value: string,
    persistent: boolean | undefined,
  ): MaybePromise<void> {
    const old = this.#tree.find(path, key);
    const entry = { value, persistent: persistent ?? old?.persistent ?? false };
    if (old?.value === value && old.persistent === entry.persistent) {
      return undefined;
    }
    const growth = this.#tree.growth(path, key, entry, old);
    const reservedBytes = this.#checkQuota(growth);
    if (!entry.persistent && !old?.persistent) {
      return this.#apply(path, key, entry, old, growth);
    }
    const change: Change = entry.persistent ? [path, key, value] : [path, key];
    // During the write, other keys may create or remove this key's namespaces, so the growth is
    // computed again afterwards.
    return this.#commit(change, reservedBytes, () => this.#apply(path, key, entry, old));
  }

  #apply(path: string, key: string, entry: Entry, old: Entry | undefined, growth?: number): void {
    this.#tree.put(path, key, entry, growth);
    if (old?.value !== entry.value) {
      this.#options.changed(path, key, entry.value);
    }
  }

  remove(rawPath: string, key: string): MaybePromise<void> {
    const path = canonicalPath(rawPath);
    checkKey(key);
    return this.#enqueue(path, key, () => {
      const old = this.#tree.find(path, key);
      const apply = () => {
        this.#tree.delete(path, key);
        this.#disk.markStale();
        this.#options.changed(path, key, '');
      };
      if (old === undefined) {
        return undefined;
      }
      return old.persistent ? this.#commit([path, key], 0, apply) : apply();
    });
  }

  entries(rawPath: string): MaybePromise<PathEntry[]> {
    const path = canonicalPath(rawPath);
    const list = (): PathEntry[] => {
      const namespace = this.#namespaces.get(path);
      const typed = (names: Iterable<string> | undefined, type: PathEntry['type']) =>
        Array.from(names ?? [], (name) => ({ name, type }));
      return [
        ...typed(namespace?.children, 'Namespace'),
        ...typed(namespace?.persistent.keys(), 'PersistentKey'),
        ...typed(namespace?.volatile.keys(), 'VolatileKey'),
      ];
    };
    return this.#queues.size > 0 ? Promise.all(this.#queues.values()).then(list) : list();
  }

  /**
   * Separate from `get`, because a function that contains a closure is slower, even on the calls
   * that do not create the closure.
   */
  #getQueued(path: string, key: string): MaybePromise<string> {
    return this.#enqueue(path, key, () => this.#tree.find(path, key)?.value ?? '');
  }

  #enqueue<Result>(
    path: string,
    key: string,
    step: () => MaybePromise<Result>,
  ): MaybePromise<Result> {
    const name = `${path}//${key}`;
    const result = this.#queues.get(name)?.then(step) ?? step();
    if (result instanceof Promise) {
      const dequeue = () => {
        if (this.#queues.get(name) === last) {
          this.#queues.delete(name);
        }
      };
      const last: Promise<unknown> = result.then(dequeue, dequeue);
      this.#queues.set(name, last);
    }
    return result;
  }

  /** Only growth is refused, so a store that is over its quota can still shrink. */
  #checkQuota(growth: number): number {
    const { quota } = this.#options;
    const used = this.#tree.bytes + this.#reservedBytes;
    if (growth > 0 && used + growth > quota) {
      const cause = `${growth} more bytes do not fit: ${used} of ${quota} are used (configuration.quota)`;
      throw new RpcError('ERROR_INVALID_INPUT_LENGTH', cause);
    }
    return Math.max(0, growth);
  }

  async #commit(change: Change, growth: number, apply: () => void): Promise<void> {
    this.#reservedBytes += growth;
    try {
      await this.#disk.record(change);
    } catch (error) {
      this.#context.log.error(errorMessage(error));
      throw new RpcError('ERROR_WRITE_ERROR', `${errorMessage(error)}; the key is unchanged`);
    } finally {
      this.#reservedBytes -= growth;
    }
    apply();
  }
}

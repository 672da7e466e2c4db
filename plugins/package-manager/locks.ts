import { type Closable, type Context, errorCode, RpcError } from 'thunderlet';
import type { Layout } from './layout.ts';
import { keyOf, type Release } from './names.ts';
import { newHandle } from './queue.ts';

export interface LockInfo {
  readonly reason: string;
  readonly owner: string;
}

const containerLock: LockInfo = { reason: 'running', owner: 'Containers' };

function lockedError({ id, version }: Release, { owner, reason }: LockInfo): RpcError {
  return new RpcError(
    'ERROR_APP_LOCKED',
    `${id} ${version} is locked by ${owner || 'a client'} (${reason})`,
  );
}

/**
 * A client's lock is kept in memory. A running container instead holds a kernel lock on its
 * bundle's folder. That lock outlasts this plugin, and is released when the container ends.
 */
export class Locks {
  readonly #held = new Map<string, LockInfo & { readonly handle: string }>();
  readonly #context: Context;
  readonly #layout: Layout;

  constructor(context: Context, layout: Layout) {
    this.#context = context;
    this.#layout = layout;
  }

  lock(release: Release, info: LockInfo): string {
    const earlier = this.#held.get(keyOf(release));
    if (earlier) {
      throw lockedError(release, earlier);
    }
    const handle = newHandle();
    this.#held.set(keyOf(release), { ...info, handle });
    return handle;
  }

  /** Finds the lock by `handle`. An owner that has lost the handle gives `release` and `owner`. */
  unlock(handle: string, release: Release, owner: string): void {
    for (const [key, lock] of this.#held) {
      if (handle === '' ? key === keyOf(release) && lock.owner === owner : lock.handle === handle) {
        this.#held.delete(key);
        return;
      }
    }
    throw new RpcError('ERROR_WRONG_HANDLE', 'there is no such lock');
  }

  async find(release: Release): Promise<LockInfo> {
    const lock = this.#held.get(keyOf(release));
    const folderLock = lock ? undefined : await this.#tryLockFolder(release);
    folderLock?.close();
    if (folderLock) {
      throw new RpcError('ERROR_WRONG_HANDLE', `${release.id} ${release.version} is not locked`);
    }
    return lock ? { reason: lock.reason, owner: lock.owner } : containerLock;
  }

  /** Runs `work` unless one of the releases is locked. No container can start on them meanwhile. */
  async whileUnlocked<Result>(
    releases: readonly Release[],
    work: () => Promise<Result>,
  ): Promise<Result> {
    const folderLocks: Closable[] = [];
    try {
      for (const release of releases) {
        const lock = this.#held.get(keyOf(release));
        const folderLock = lock ? undefined : await this.#tryLockFolder(release);
        if (folderLock === undefined) {
          throw lockedError(release, lock ?? containerLock);
        }
        folderLocks.push(folderLock);
      }
      return await work();
    } finally {
      for (const folderLock of folderLocks) {
        folderLock.close();
      }
    }
  }

  #tryLockFolder(release: Release): Promise<Closable | undefined> {
    return this.#context.lock(this.#layout.pathOf(this.#layout.bundle(release))).catch((error) => {
      if (errorCode(error) !== 'EAGAIN' && errorCode(error) !== 'ENOENT') {
        throw error;
      }
      return errorCode(error) === 'ENOENT' ? { close() {} } : undefined;
    });
  }
}

import { type Closable, type Context, errorCode, RpcError } from 'thunderlet';
import type { Layout } from './layout.ts';
import { keyOf, type Release } from './names.ts';
import { newHandle } from './queue.ts';

export interface LockInfo {
  readonly reason: string;
  readonly owner: string;
}

const running: LockInfo = { reason: 'running', owner: 'Containers' };

function locked({ id, version }: Release, { owner, reason }: LockInfo): RpcError {
  return new RpcError(
    'ERROR_APP_LOCKED',
    `${id} ${version} is locked by ${owner || 'a client'} (${reason})`,
  );
}

/**
 * A client's lock is kept in memory. A running container has the kernel's lock on its bundle's
 * folder instead, which outlasts us and ends with it.
 */
export class Locks {
  readonly #held = new Map<string, LockInfo & { readonly handle: string }>();
  readonly #context: Context;
  readonly #layout: Layout;

  constructor(context: Context, layout: Layout) {
    this.#context = context;
    this.#layout = layout;
  }

  take(release: Release, info: LockInfo): string {
    const earlier = this.#held.get(keyOf(release));
    if (earlier) {
      throw locked(release, earlier);
    }
    const handle = newHandle();
    this.#held.set(keyOf(release), { ...info, handle });
    return handle;
  }

  /** By its handle, or for an owner who has lost that, by what it locks. */
  release(handle: string, release: Release, owner: string): void {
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
    const claim = lock ? undefined : await this.#claimFolder(release);
    claim?.close();
    if (claim) {
      throw new RpcError('ERROR_WRONG_HANDLE', `${release.id} ${release.version} is not locked`);
    }
    return lock ? { reason: lock.reason, owner: lock.owner } : running;
  }

  /** Runs `work` if none of these is locked, and keeps containers from starting on them meanwhile. */
  async whileFree<Result>(
    releases: readonly Release[],
    work: () => Promise<Result>,
  ): Promise<Result> {
    const claims: Closable[] = [];
    try {
      for (const release of releases) {
        const lock = this.#held.get(keyOf(release));
        const claim = lock ? undefined : await this.#claimFolder(release);
        if (claim === undefined) {
          throw locked(release, lock ?? running);
        }
        claims.push(claim);
      }
      return await work();
    } finally {
      for (const claim of claims) {
        claim.close();
      }
    }
  }

  #claimFolder(release: Release): Promise<Closable | undefined> {
    return this.#context.lock(this.#layout.pathOf(this.#layout.bundle(release))).catch((error) => {
      if (errorCode(error) !== 'EAGAIN' && errorCode(error) !== 'ENOENT') {
        throw error;
      }
      return errorCode(error) === 'ENOENT' ? { close() {} } : undefined;
    });
  }
}

// Gives each call of `fetch` a worker, and makes it wait while its plugin has too many.

import { errorWithCode } from '../../../base/errors.ts';
import { startFetchWorker } from '../caller.ts';
import { limits } from './limits.ts';
import type { RunningFetchWorker } from './protocol.ts';

class WorkerQueue {
  #running = 0;
  readonly #waiting = new Set<() => void>();

  /** The worker is killed when `signal` aborts. Its place is free once its process has gone. */
  async start(signal: AbortSignal): Promise<RunningFetchWorker> {
    await this.#acquire(signal);
    const starting = startFetchWorker();
    const release = () => this.#release();
    starting.then(({ ended }) => ended).then(release, release);
    const worker = await starting;
    signal.addEventListener('abort', () => worker.kill());
    if (signal.aborted) {
      worker.kill();
      throw signal.reason;
    }
    return worker;
  }

  #acquire(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      if (this.#running < limits.workers) {
        this.#running += 1;
        resolve();
        return;
      }
      if (this.#waiting.size >= limits.queuedRequests) {
        throw errorWithCode('EAGAIN', `${limits.queuedRequests} requests are waiting already`);
      }
      this.#waiting.add(resolve);
      signal.addEventListener('abort', () => {
        this.#waiting.delete(resolve);
        reject(signal.reason);
      });
    });
  }

  #release(): void {
    const [next] = this.#waiting;
    if (next) {
      this.#waiting.delete(next);
      next();
    } else {
      this.#running -= 1;
    }
  }
}

const queues = new WeakMap<object, WorkerQueue>();

/** `owner` is the plugin's scope. Requests that belong to no plugin share one queue. */
export function queueOf(owner: object = queues): WorkerQueue {
  const queue = queues.get(owner) ?? new WorkerQueue();
  queues.set(owner, queue);
  return queue;
}

import type { Closable } from '../../../bindings/core.ts';
import { after, now } from '../../../bindings/loop.ts';
import { Backoff } from '../../base/backoff.ts';

/** After this much uptime, a crash is not part of a crash loop, and the restart delay is reset. */
const stableUptimeMs = 60_000;

/** Times the restarts of a plugin that has crashed. The delay grows while it keeps crashing. */
export class RestartTimer {
  readonly #backoff = new Backoff({ initialMs: 100, maxMs: 30_000 });
  #timer: Closable | undefined;
  #activatedAt = 0;

  /** A restart has been scheduled, and `cancel` has not been called since. */
  get isScheduled(): boolean {
    return this.#timer !== undefined;
  }

  noteActivation(): void {
    this.#activatedAt = now();
  }

  noteCrash(): void {
    if (now() - this.#activatedAt > stableUptimeMs) {
      this.#backoff.reset();
    }
  }

  /** Calls `restart` after the next delay, and gives that delay in milliseconds. */
  schedule(restart: () => void): number {
    const delay = this.#backoff.next();
    this.#timer = after(delay, restart);
    return delay;
  }

  cancel(): void {
    this.#timer?.close();
    this.#timer = undefined;
  }
}

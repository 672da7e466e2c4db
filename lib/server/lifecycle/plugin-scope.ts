import type { Closable } from '../../../bindings/core.ts';
import { traceOf } from '../../base/errors.ts';
import { createLog, type Log } from '../../base/log.ts';
import { type CallerScope, setFetchWorkerStarter } from '../../sdk/web/caller.ts';
import { enterPlugin, reportPendingBreach, type WatchedPlugin } from './watchdog.ts';

setFetchWorkerStarter(async () => (await import('./start-job.ts')).startFetchWorker());

/** Tracks what one activation of a plugin has open, and runs the plugin's callbacks. */
export class PluginScope implements CallerScope {
  readonly log: Log;
  readonly callsign: string;
  readonly plugin: WatchedPlugin;
  readonly #open = new Set<Closable>();
  #closed = false;

  constructor(callsign: string, plugin: WatchedPlugin) {
    this.log = createLog(callsign);
    this.callsign = callsign;
    this.plugin = plugin;
  }

  get isOpen(): boolean {
    return !this.#closed;
  }

  /** Makes this the plugin that the watchdog holds responsible for the code that runs next. */
  readonly enter = (): void => enterPlugin(this.plugin);

  /** Closes the resource on deactivation. Closing the result closes it at once. */
  own(resource: Closable): Closable {
    const owned = {
      close: () => {
        if (this.#open.delete(owned)) {
          resource.close();
        }
      },
    };
    this.#open.add(owned);
    // Work that outlasts the deactivation must not leave anything open either.
    if (this.#closed) {
      owned.close();
    }
    return owned;
  }

  /** An instance that has been closed must not write over the files of the next one. */
  checkOpen(): void {
    if (this.#closed) {
      throw new Error(`${this.callsign} has been deactivated`);
    }
  }

  /** Runs an operation that the plugin has asked for, and whose result it awaits. */
  async perform<Result>(operation: () => Result | Promise<Result>): Promise<Result> {
    this.checkOpen();
    try {
      return await operation();
    } finally {
      this.enter();
    }
  }

  /** Runs one of the plugin's callbacks. No one awaits it, so a failure goes to the log. */
  runCallback(callback: () => unknown): void {
    const report = (error: unknown) => {
      if (reportPendingBreach(this.plugin) === undefined) {
        this.log.error(traceOf(error));
      }
    };
    this.enter();
    try {
      const result = callback();
      if (result instanceof Promise) {
        result.catch(report);
      }
    } catch (error) {
      report(error);
    }
  }

  close(): void {
    this.#closed = true;
    for (const resource of [...this.#open].reverse()) {
      this.runCallback(resource.close);
    }
  }
}

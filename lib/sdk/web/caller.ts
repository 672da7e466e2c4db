// A global function is shared by all plugins, and must find out which of them has called it.

import type { Closable } from '../../../bindings/core.ts';
import type { Log } from '../../base/log.ts';
import type { RunningFetchWorker } from './fetch/protocol.ts';

/** One activation of a plugin. */
export interface CallerScope {
  readonly log: Log;
  /** Closes the resource on deactivation. Closing the result closes it at once. */
  own(resource: Closable): Closable;
  /** Runs one of the plugin's callbacks. No one awaits it, so a failure goes to the log. */
  runCallback(callback: () => unknown): void;
  /** Runs an operation that the plugin has asked for, and whose result it awaits. */
  perform<Result>(operation: () => Result | Promise<Result>): Promise<Result>;
}

let find: () => CallerScope | undefined = () => undefined;

export function setScopeFinder(finder: typeof find): void {
  find = finder;
}

/** The plugin that is calling. Ask before the first `await`, while its code is on the stack. */
export function callerScope(): CallerScope | undefined {
  return find();
}

/** Workers belong to the server's layer, which provides this before any plugin runs. */
export let startFetchWorker: () => Promise<RunningFetchWorker>;

export function setFetchWorkerStarter(starter: typeof startFetchWorker): void {
  startFetchWorker = starter;
}

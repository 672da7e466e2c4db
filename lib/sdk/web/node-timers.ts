// Makes a timer of Node.js end with its plugin, in whichever way its handle is used.

import type { Closable } from '../../../bindings/core.ts';
import type { CallerScope } from './caller.ts';

/** The part of Node.js's `Timeout` through which a timer is restarted, ended or named. */
interface Timeout {
  refresh(): Timeout;
  close(): Timeout;
  [Symbol.toPrimitive](): number;
}

/** The running timers, by their handles, and by their numbers if the plugin has asked for those. */
const running = new Map<unknown, Closable>();

export function releaseTimer(handle: unknown): void {
  running.get(typeof handle === 'string' ? Number(handle) : handle)?.close();
}

/** `set` is Node.js's own `setTimeout` or `setInterval`. */
export function startTimer(
  scope: CallerScope,
  set: (...parameters: unknown[]) => unknown,
  [callback, ...rest]: unknown[],
  repeats: boolean,
): unknown {
  if (typeof callback !== 'function') {
    return set(callback, ...rest);
  }
  let hasExpired = false;
  let id: number | undefined;
  const expire = (...parameters: unknown[]) => {
    // It is released without being closed, because `refresh` may start it again.
    hasExpired = !repeats;
    if (hasExpired) {
      releaseTimer(handle);
    }
    scope.runCallback(() => callback.apply(handle, parameters));
  };
  const handle = set(expire, ...rest) as Timeout;
  const { refresh, close, [Symbol.toPrimitive]: numberOf } = handle;
  const end = () => {
    running.delete(handle);
    running.delete(id);
    if (!hasExpired) {
      close.call(handle);
    }
  };
  const own = () => {
    hasExpired = false;
    // The entry comes first, because a plugin that has been deactivated ends the timer at once.
    running.set(handle, { close: () => owned.close() });
    const owned = scope.own({ close: end });
  };
  own();
  return Object.assign(handle, {
    refresh() {
      refresh.call(handle);
      if (!running.has(handle)) {
        own();
      }
      return handle;
    },
    close() {
      releaseTimer(handle);
      return close.call(handle);
    },
    [Symbol.toPrimitive]() {
      id = numberOf.call(handle);
      if (running.has(handle)) {
        running.set(id, { close: () => releaseTimer(handle) });
      }
      return id;
    },
  });
}

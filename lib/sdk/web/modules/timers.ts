// The HTML Standard's timers, on QuickJS. A timer belongs to the plugin that started it.

import type { Closable } from '../../../../bindings/core.ts';
import { after } from '../../../../bindings/loop.ts';
import { callerScope } from '../caller.ts';

const timers = new Map<number, Closable>();
let lastId = 0;

/** Gives a function that runs the callback as the code of the plugin that is calling now. */
function bindToCaller(callback: unknown, parameters: unknown[]) {
  if (typeof callback !== 'function') {
    throw new TypeError('the callback must be a function');
  }
  const scope = callerScope();
  const call = () => callback(...parameters);
  return { scope, run: () => (scope ? scope.runCallback(call) : call()) };
}

function start(callback: unknown, delay: unknown, parameters: unknown[], repeats: boolean): number {
  const { scope, run } = bindToCaller(callback, parameters);
  // As on Node.js, the shortest delay is 1 ms, so that an interval cannot keep the loop to itself.
  const milliseconds = Math.max(1, (delay as number) | 0);
  const id = ++lastId;
  const expire = () => {
    if (repeats) {
      pending = after(milliseconds, expire);
    } else {
      clearTimeout(id);
    }
    run();
  };
  let pending = after(milliseconds, expire);
  let isOpen = true;
  const timer = {
    close() {
      isOpen = false;
      timers.delete(id);
      pending.close();
    },
  };
  // A plugin that has been deactivated closes it at once.
  const owned = scope?.own(timer) ?? timer;
  if (isOpen) {
    timers.set(id, owned);
  }
  return id;
}

export function setTimeout<Given extends unknown[]>(
  callback: (...parameters: Given) => unknown,
  delay?: number,
  ...parameters: Given
): number {
  return start(callback, delay, parameters, false);
}

export function setInterval<Given extends unknown[]>(
  callback: (...parameters: Given) => unknown,
  delay?: number,
  ...parameters: Given
): number {
  return start(callback, delay, parameters, true);
}

export function clearTimeout(id?: number): void {
  timers.get(Number(id))?.close();
}

export const clearInterval = clearTimeout;

export function queueMicrotask(callback: () => unknown): void {
  Promise.resolve().then(bindToCaller(callback, []).run);
}

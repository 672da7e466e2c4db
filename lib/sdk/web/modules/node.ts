// Node.js has the standard globals already. This makes those that a plugin calls belong to that
// plugin, as on QuickJS. For any other caller, such as a program that embeds the server, they
// behave as before.

import type { Closable } from '../../../../bindings/core.ts';
import { type CallerScope, callerScope } from '../caller.ts';
import { fetchOnNode } from '../fetch/node-fetch.ts';
import { console as pluginConsole } from './console.ts';

type AnyFunction = (...parameters: unknown[]) => unknown;
type Functions = Record<string, AnyFunction>;

const globals = globalThis as unknown as Functions;

/** A proxy keeps the function's other properties, such as the one that `util.promisify` reads. */
function interceptPlugins(
  owner: Functions,
  name: string,
  forPlugin: (scope: CallerScope, original: AnyFunction, parameters: unknown[]) => unknown,
): void {
  owner[name] = new Proxy(owner[name] as AnyFunction, {
    apply(original, receiver, parameters) {
      const scope = callerScope();
      return scope
        ? forPlugin(scope, original, parameters)
        : Reflect.apply(original, receiver, parameters);
    },
  });
}

/** What each plugin's timers are registered under, by the handle that Node.js gave. */
const ownedTimers = new WeakMap<object, Closable>();

function scopeTimer(setName: string, clearName: string, repeats: boolean): void {
  const clear = globals[clearName] as AnyFunction;
  interceptPlugins(globals, setName, (scope, set, [callback, ...rest]) => {
    if (typeof callback !== 'function') {
      return set(callback, ...rest);
    }
    let isFinishing = false;
    const register = () => scope.own({ close: () => (isFinishing ? undefined : clear(handle)) });
    const handle = set(
      (...parameters: unknown[]) => {
        if (!repeats) {
          // The handle is not cleared, because Node.js lets `refresh` start it again.
          isFinishing = true;
          ownedTimers.get(handle)?.close();
          isFinishing = false;
        }
        scope.runCallback(() => callback.apply(handle, parameters));
      },
      ...rest,
    ) as object;
    ownedTimers.set(handle, register());
    return handle;
  });
  interceptPlugins(globals, clearName, (_scope, original, [handle]) => {
    ownedTimers.get(handle as object)?.close();
    return original(handle);
  });
}

scopeTimer('setTimeout', 'clearTimeout', false);
scopeTimer('setInterval', 'clearInterval', true);
interceptPlugins(globals, 'queueMicrotask', (scope, queue, [callback]) =>
  queue(
    typeof callback === 'function' ? () => scope.runCallback(callback as AnyFunction) : callback,
  ),
);
interceptPlugins(
  globals.AbortSignal as unknown as Functions,
  'timeout',
  (scope, timeout, given) => {
    // Node.js's own signal checks the delay and makes the reason, but cannot be cancelled.
    const expiry = timeout(...given) as AbortSignal;
    const controller = new AbortController();
    const abort = () => {
      owned.close();
      controller.abort(expiry.reason);
    };
    expiry.addEventListener('abort', abort);
    const owned = scope.own({ close: () => expiry.removeEventListener('abort', abort) });
    return controller.signal;
  },
);
interceptPlugins(globals, 'fetch', (scope, original, parameters) =>
  fetchOnNode(scope, original as typeof fetch, parameters as Parameters<typeof fetch>),
);
for (const [name, write] of Object.entries(pluginConsole as unknown as Functions)) {
  interceptPlugins(globals.console as unknown as Functions, name, (_scope, _original, values) =>
    write(...values),
  );
}
globals.self ??= globals as unknown as AnyFunction;

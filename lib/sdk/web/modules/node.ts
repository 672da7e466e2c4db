// Node.js has the standard globals already. This makes those that a plugin calls belong to that
// plugin, as on QuickJS. For any other caller, such as a program that embeds the server, they
// behave as before.

import { type CallerScope, callerScope } from '../caller.ts';
import { fetchOnNode } from '../fetch/node-fetch.ts';
import { releaseTimer, startTimer } from '../node-timers.ts';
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

interceptPlugins(globals, 'setTimeout', (scope, set, given) =>
  startTimer(scope, set, given, false),
);
interceptPlugins(globals, 'setInterval', (scope, set, given) =>
  startTimer(scope, set, given, true),
);
for (const name of ['clearTimeout', 'clearInterval']) {
  interceptPlugins(globals, name, (_scope, clear, [handle]) => {
    releaseTimer(handle);
    return clear(handle);
  });
}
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
const { subtle } = globals.crypto as unknown as { subtle: Functions };
for (const name of ['digest', 'sign', 'verify']) {
  // The code that awaits the result must count as that of the same activation.
  interceptPlugins(subtle, name, (scope, original, given) =>
    (original.apply(subtle, given) as Promise<unknown>).finally(() => scope.runCallback(() => {})),
  );
}
for (const [name, write] of Object.entries(pluginConsole as unknown as Functions)) {
  interceptPlugins(globals.console as unknown as Functions, name, (_scope, _original, values) =>
    write(...values),
  );
}
globals.self ??= globals as unknown as AnyFunction;

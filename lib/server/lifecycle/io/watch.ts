import type { Closable } from '../../../../bindings/core.ts';
import { Pollable } from '../../../../bindings/pollable.ts';
import { watches } from '../../../../bindings/watch.ts';
import { errorMessage } from '../../../base/errors.ts';
import { sleep } from '../../../base/timeout.ts';
import type { PluginScope } from '../plugin-scope.ts';

/** One save is several events, such as a truncation and a write, and should give one call. */
const debounceMs = 50;

async function release(inotify: Pollable): Promise<void> {
  inotify.stop();
  await watches.release(inotify.resource);
  inotify.close();
}

/** Runs until `inotify` is stopped. Only this closes it, because an update may be using it. */
async function deliverChanges(scope: PluginScope, inotify: Pollable, onChange: () => unknown) {
  const hasChanged = () =>
    watches.update(inotify.resource).catch((error) => {
      scope.log.warning(errorMessage(error));
      // The events that the update took may have been changes.
      return true;
    });
  for (await inotify.readable(); inotify.isOpen; await inotify.readable()) {
    await sleep(debounceMs);
    if ((await hasChanged()) && inotify.isOpen) {
      scope.runCallback(onChange);
    }
  }
  await release(inotify);
}

export async function watch(
  scope: PluginScope,
  path: string,
  onChange: () => unknown,
): Promise<Closable> {
  if (typeof path !== 'string' || !path.startsWith('/')) {
    throw new TypeError('the path to watch must be absolute');
  }
  if (typeof onChange !== 'function') {
    throw new TypeError('onChange must be a function');
  }
  const inotify = new Pollable(watches.open(path));
  try {
    await watches.update(inotify.resource);
  } catch (error) {
    await release(inotify);
    throw error;
  }
  deliverChanges(scope, inotify, onChange);
  return scope.own({ close: () => inotify.stop() });
}

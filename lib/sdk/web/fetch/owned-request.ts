// Ties a request to the plugin that started it, alike on both hosts.

import type { Closable } from '../../../../bindings/core.ts';
import type { CallerScope } from '../caller.ts';
import { forwardAbort, type SignalLike } from './signals.ts';

/** Close it when the request has finished. Until then, deactivation aborts `signal`. */
export interface OwnedRequest extends Closable {
  readonly signal: AbortSignal;
  /** Aborts the request when the plugin's signal does, until the request is closed. */
  follow(signal: SignalLike | null): void;
}

/**
 * Runs `start` as an operation of the plugin. For a plugin that has been deactivated the result
 * never settles, just as its timers never fire: a loop that retries at once would otherwise spin.
 */
export function performRequest<Result>(
  scope: CallerScope | undefined,
  start: (request: OwnedRequest) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let isFinished = false;
  const owned = scope?.own({
    close() {
      if (!isFinished) {
        controller.abort(new DOMException('the plugin has been deactivated', 'AbortError'));
      }
    },
  });
  if (controller.signal.aborted) {
    return new Promise(() => {});
  }
  let stopFollowing: (() => void) | undefined;
  const request: OwnedRequest = {
    signal: controller.signal,
    follow(signal) {
      stopFollowing = forwardAbort(signal, controller);
    },
    close() {
      isFinished = true;
      owned?.close();
      stopFollowing?.();
    },
  };
  const run = async () => {
    try {
      return await start(request);
    } catch (error) {
      request.close();
      throw error;
    }
  };
  return scope ? scope.perform(run) : run();
}

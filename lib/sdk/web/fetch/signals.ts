// Node.js's `fetch` also takes the signal of a polyfill, which `AbortSignal.any` cannot follow.

/** What a polyfill is sure to have. Older ones have no `reason` and no `throwIfAborted`. */
export interface SignalLike {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener?(type: 'abort', listener: () => void): void;
}

export function checkSignal(signal: SignalLike): void {
  if (typeof signal.aborted !== 'boolean' || typeof signal.addEventListener !== 'function') {
    throw new TypeError('signal must be an AbortSignal');
  }
}

export function throwIfAborted(signal: SignalLike | null): void {
  if (signal?.aborted) {
    throw AbortSignal.abort(signal.reason).reason;
  }
}

/** Aborts `target` when `signal` aborts, or now if it has. Returns a function that stops this. */
export function forwardAbort(
  signal: SignalLike | null,
  target: { abort(reason: unknown): void },
): () => void {
  const abort = () => target.abort(signal?.reason);
  if (signal?.aborted) {
    abort();
  } else {
    signal?.addEventListener('abort', abort);
  }
  return () => signal?.removeEventListener?.('abort', abort);
}

/** A standard signal that aborts when `signal` does. */
export function dependentSignal(signal: SignalLike | null): AbortSignal {
  if (signal instanceof AbortSignal) {
    return AbortSignal.any([signal]);
  }
  const controller = new AbortController();
  forwardAbort(signal, controller);
  return controller.signal;
}

// AbortController and AbortSignal of the DOM Standard.

import { Event } from '../event.ts';
import { dispatchTrusted, EventTarget, observeListeners } from '../event-target.ts';
import { constructionKey, defineInterface, requireConstructionKey } from '../web-idl.ts';
import { DOMException } from './dom-exception.ts';
import { setTimeout } from './timers.ts';

type AbortHandler = (this: AbortSignal, event: Event) => unknown;

/**
 * How sources hold a signal that `any` has made. They keep it alive only while it has listeners, so
 * that a plugin can combine one long-lived signal with a new one for each request.
 */
interface Dependent {
  readonly weak: WeakRef<AbortSignal>;
  strong?: AbortSignal;
}

const longestDelay = 2 ** 31 - 1;
const smallestSweep = 16;

let abortSignal: (signal: AbortSignal, reason: unknown) => void;

export class AbortSignal extends EventTarget {
  /** Undefined until the signal is aborted. */
  #reason: unknown;
  #handler: AbortHandler | null = null;
  #handlerListener: ((event: Event) => unknown) | undefined;
  /** Only for a signal from `any`. None of these has sources itself. */
  #sources: Set<AbortSignal> | undefined;
  #link: Dependent | undefined;
  readonly #dependents = new Set<Dependent>();
  #nextSweep = smallestSweep;

  static {
    abortSignal = (signal, reason) => signal.#abort(reason);
  }

  constructor(key: typeof constructionKey) {
    requireConstructionKey(key);
    super();
  }

  static abort(reason?: unknown): AbortSignal {
    const signal = new AbortSignal(constructionKey);
    signal.#abort(reason);
    return signal;
  }

  /** The timer belongs to the calling plugin, and ends when that plugin is deactivated. */
  static timeout(milliseconds: number): AbortSignal {
    const delay = Math.trunc(milliseconds);
    if (!(delay >= 0 && delay <= Number.MAX_SAFE_INTEGER)) {
      throw new TypeError('the delay must be a number of milliseconds, and not negative');
    }
    const signal = new AbortSignal(constructionKey);
    const wait = (left: number) => {
      if (left > longestDelay) {
        setTimeout(wait, longestDelay, left - longestDelay);
      } else {
        setTimeout(() => {
          signal.#abort(
            new DOMException('The operation was aborted due to timeout', 'TimeoutError'),
          );
        }, left);
      }
    };
    wait(delay);
    return signal;
  }

  static any(signals: Iterable<AbortSignal>): AbortSignal {
    const given = [...signals];
    if (!given.every((signal) => signal instanceof AbortSignal)) {
      throw new TypeError('each of the signals must be an AbortSignal');
    }
    const combined = new AbortSignal(constructionKey);
    combined.#reason = given.find((signal) => signal.aborted)?.reason;
    if (!combined.aborted) {
      combined.#follow(new Set(given.flatMap((signal) => [...(signal.#sources ?? [signal])])));
    }
    return combined;
  }

  get aborted(): boolean {
    return this.#reason !== undefined;
  }

  get reason(): unknown {
    return this.#reason;
  }

  get onabort(): AbortHandler | null {
    return this.#handler;
  }

  set onabort(handler: AbortHandler | null) {
    this.#handler = typeof handler === 'function' ? handler : null;
    this.#handlerListener ??= (event) => this.#handler?.call(this, event);
    if (this.#handler) {
      this.addEventListener('abort', this.#handlerListener);
    } else {
      this.removeEventListener('abort', this.#handlerListener);
    }
  }

  throwIfAborted(): void {
    if (this.aborted) {
      throw this.#reason;
    }
  }

  #follow(sources: Set<AbortSignal>): void {
    const link: Dependent = { weak: new WeakRef(this) };
    this.#sources = sources;
    this.#link = link;
    observeListeners(this, (hasAny) => {
      link.strong = hasAny ? this : undefined;
    });
    for (const source of sources) {
      source.#dependents.add(link);
      source.#sweep();
    }
  }

  /** Forgets collected dependents each time their number has doubled, which keeps `any` cheap. */
  #sweep(): void {
    if (this.#dependents.size >= this.#nextSweep) {
      for (const dependent of this.#dependents) {
        if (dependent.weak.deref() === undefined) {
          this.#dependents.delete(dependent);
        }
      }
      this.#nextSweep = Math.max(smallestSweep, 2 * this.#dependents.size);
    }
  }

  #abort(reason: unknown = new DOMException('This operation was aborted', 'AbortError')): void {
    if (this.aborted) {
      return;
    }
    const dependents = [...this.#dependents].flatMap(({ weak }) => weak.deref() ?? []);
    const signals = [this, ...dependents];
    // All are marked before the first listener runs.
    for (const signal of signals) {
      signal.#reason = reason;
      for (const source of signal.#sources ?? []) {
        source.#dependents.delete(signal.#link as Dependent);
      }
      signal.#sources?.clear();
    }
    for (const signal of signals) {
      dispatchTrusted(signal, new Event('abort'));
    }
  }
}

export class AbortController {
  readonly #signal = new AbortSignal(constructionKey);

  get signal(): AbortSignal {
    return this.#signal;
  }

  abort(reason?: unknown): void {
    abortSignal(this.#signal, reason);
  }
}

defineInterface(AbortSignal, 'AbortSignal');
defineInterface(AbortController, 'AbortController');

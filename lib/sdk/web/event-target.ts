// The DOM Standard's EventTarget. A listener runs as the code of the plugin that added it.

import { traceOf } from '../../base/errors.ts';
import { log } from '../../base/log.ts';
import { type CallerScope, callerScope } from './caller.ts';
import { dispatchStateOf, type Event } from './event.ts';
import type { AbortSignal } from './modules/abort.ts';
import { DOMException } from './modules/dom-exception.ts';
import { defineInterface, isObject, requireArguments } from './web-idl.ts';

/** Written as a method, so that a listener may declare a subclass of Event as its parameter. */
export interface EventListenerObject {
  handleEvent(event: Event): unknown;
}
export type EventListener = EventListenerObject['handleEvent'];
type Callback = EventListener | EventListenerObject | null;

export interface EventListenerOptions {
  capture?: boolean;
}

export interface AddEventListenerOptions extends EventListenerOptions {
  once?: boolean;
  passive?: boolean;
  signal?: AbortSignal;
}

interface Listener {
  readonly type: string;
  readonly callback: NonNullable<Callback>;
  readonly capture: boolean;
  readonly once: boolean;
  readonly passive: boolean;
  readonly signal: AbortSignal | undefined;
  readonly scope: CallerScope | undefined;
  readonly remove: () => void;
}

/** Dispatches an event that the runtime itself has made. */
export let dispatchTrusted: (target: EventTarget, event: Event) => void;

/** From now on, tells `observer` whether the target has listeners, each time they change. */
export let observeListeners: (target: EventTarget, observer: (hasAny: boolean) => void) => void;

function captures(options: boolean | EventListenerOptions | undefined): boolean {
  return Boolean(isObject(options) ? options.capture : options);
}

/** A listener's exception does not reach the code that dispatches the event. */
function callListener({ callback, scope }: Listener, target: EventTarget, event: Event): void {
  const call = () =>
    typeof callback === 'function' ? callback.call(target, event) : callback.handleEvent(event);
  try {
    if (scope) {
      scope.runCallback(call);
    } else {
      call();
    }
  } catch (error) {
    log.error(traceOf(error));
  }
}

export class EventTarget {
  readonly #listeners = new Set<Listener>();
  #observer: ((hasAny: boolean) => void) | undefined;

  static {
    dispatchTrusted = (target, event) => target.#dispatch(event, true);
    observeListeners = (target, observer) => {
      target.#observer = observer;
    };
  }

  addEventListener(
    ...given: [type: string, callback: Callback, options?: boolean | AddEventListenerOptions]
  ): void {
    requireArguments(given, 2);
    const [name, callback, options] = given;
    const type = `${name}`;
    const capture = captures(options);
    const { once, passive, signal }: AddEventListenerOptions = isObject(options) ? options : {};
    if (signal !== undefined && !(signal instanceof EventTarget && 'aborted' in signal)) {
      throw new TypeError('the signal must be an AbortSignal');
    }
    if (callback === null || callback === undefined) {
      return;
    }
    if (!isObject(callback)) {
      throw new TypeError('the listener must be a function or an object');
    }
    if (signal?.aborted || this.#find(type, callback, capture)) {
      return;
    }
    const remove = () => {
      this.#listeners.delete(listener);
      this.#observer?.(this.#listeners.size > 0);
      signal?.removeEventListener('abort', remove);
    };
    const listener: Listener = {
      type,
      callback,
      capture,
      once: Boolean(once),
      passive: Boolean(passive),
      signal,
      scope: callerScope(),
      remove,
    };
    this.#listeners.add(listener);
    this.#observer?.(true);
    signal?.addEventListener('abort', remove);
  }

  removeEventListener(
    ...given: [type: string, callback: Callback, options?: boolean | EventListenerOptions]
  ): void {
    requireArguments(given, 2);
    const [type, callback, options] = given;
    this.#find(`${type}`, callback, captures(options))?.remove();
  }

  /** Gives false if a listener has canceled the event. */
  dispatchEvent(event: Event): boolean {
    this.#dispatch(event, false);
    return !event.defaultPrevented;
  }

  /** A signal's earlier listeners run before the one that removes this listener. */
  #isActive(listener: Listener): boolean {
    return this.#listeners.has(listener) && !listener.signal?.aborted;
  }

  #find(type: string, callback: Callback, capture: boolean): Listener | undefined {
    for (const listener of this.#listeners) {
      const matches =
        listener.callback === callback && listener.type === type && listener.capture === capture;
      if (matches && this.#isActive(listener)) {
        return listener;
      }
    }
    return undefined;
  }

  #dispatch(event: Event, isTrusted: boolean): void {
    const state = dispatchStateOf(event);
    if (state.currentTarget !== null) {
      throw new DOMException('the event is already being dispatched', 'InvalidStateError');
    }
    state.isTrusted = isTrusted;
    state.target = this;
    state.currentTarget = this;
    for (const capture of [true, false]) {
      if (!state.isStopped) {
        this.#runPhase(event, capture);
      }
    }
    state.currentTarget = null;
    state.isStopped = false;
    state.isStoppedImmediately = false;
  }

  #runPhase(event: Event, capture: boolean): void {
    const state = dispatchStateOf(event);
    const { type } = event;
    // The copy leaves out listeners that are added meanwhile.
    for (const listener of [...this.#listeners]) {
      if (listener.type === type && listener.capture === capture && this.#isActive(listener)) {
        if (listener.once) {
          listener.remove();
        }
        state.isInPassiveListener = listener.passive;
        callListener(listener, this, event);
        state.isInPassiveListener = false;
        if (state.isStoppedImmediately) {
          return;
        }
      }
    }
  }
}

defineInterface(EventTarget, 'EventTarget');

// The DOM Standard's Event and CustomEvent. Targets form no tree here, so nothing bubbles.

import { sinceOrigin } from './clock.ts';
import type { EventTarget } from './event-target.ts';
import { defineInterface, requireArguments, toDictionary } from './web-idl.ts';

export interface EventInit {
  bubbles?: boolean;
  cancelable?: boolean;
  composed?: boolean;
}

export interface CustomEventInit<Detail = unknown> extends EventInit {
  detail?: Detail;
}

/** What a dispatch reads and changes, and a listener cannot. */
interface DispatchState {
  target: EventTarget | null;
  /** Null except during a dispatch. */
  currentTarget: EventTarget | null;
  isTrusted: boolean;
  isInPassiveListener: boolean;
  isStopped: boolean;
  isStoppedImmediately: boolean;
}

/** Throws a TypeError for anything but an event. */
export let dispatchStateOf: (event: Event) => DispatchState;

const phases = { NONE: 0, CAPTURING_PHASE: 1, AT_TARGET: 2, BUBBLING_PHASE: 3 };

/** Each event has this property itself, so that a change of the prototype cannot forge it. */
const isTrusted = {
  enumerable: true,
  get(this: Event): boolean {
    return dispatchStateOf(this).isTrusted;
  },
};

export class Event {
  declare static readonly NONE: 0;
  declare static readonly CAPTURING_PHASE: 1;
  declare static readonly AT_TARGET: 2;
  declare static readonly BUBBLING_PHASE: 3;
  declare readonly isTrusted: boolean;
  #type: string;
  #bubbles: boolean;
  #cancelable: boolean;
  #isCanceled = false;
  readonly #composed: boolean;
  readonly #timeStamp = sinceOrigin();
  readonly #state: DispatchState = {
    target: null,
    currentTarget: null,
    isTrusted: false,
    isInPassiveListener: false,
    isStopped: false,
    isStoppedImmediately: false,
  };

  static {
    dispatchStateOf = (event) => event.#state;
  }

  constructor(...given: [type: string, init?: EventInit]) {
    requireArguments(given, 1);
    this.#type = `${given[0]}`;
    const { bubbles, cancelable, composed } = toDictionary(given[1]);
    this.#bubbles = Boolean(bubbles);
    this.#cancelable = Boolean(cancelable);
    this.#composed = Boolean(composed);
    Object.defineProperty(this, 'isTrusted', isTrusted);
  }

  get type(): string {
    return this.#type;
  }

  get target(): EventTarget | null {
    return this.#state.target;
  }

  get srcElement(): EventTarget | null {
    return this.#state.target;
  }

  get currentTarget(): EventTarget | null {
    return this.#state.currentTarget;
  }

  get eventPhase(): number {
    return this.#state.currentTarget ? phases.AT_TARGET : phases.NONE;
  }

  get bubbles(): boolean {
    return this.#bubbles;
  }

  get cancelable(): boolean {
    return this.#cancelable;
  }

  get composed(): boolean {
    return this.#composed;
  }

  get timeStamp(): number {
    return this.#timeStamp;
  }

  get defaultPrevented(): boolean {
    return this.#isCanceled;
  }

  get returnValue(): boolean {
    return !this.#isCanceled;
  }

  set returnValue(value: boolean) {
    if (!value) {
      this.preventDefault();
    }
  }

  get cancelBubble(): boolean {
    return this.#state.isStopped;
  }

  set cancelBubble(value: boolean) {
    this.#state.isStopped ||= Boolean(value);
  }

  composedPath(): EventTarget[] {
    return this.#state.currentTarget ? [this.#state.currentTarget] : [];
  }

  preventDefault(): void {
    this.#isCanceled ||= this.#cancelable && !this.#state.isInPassiveListener;
  }

  stopPropagation(): void {
    this.#state.isStopped = true;
  }

  stopImmediatePropagation(): void {
    this.#state.isStopped = true;
    this.#state.isStoppedImmediately = true;
  }

  initEvent(...given: [type: string, bubbles?: boolean, cancelable?: boolean]): void {
    requireArguments(given, 1);
    if (this.#state.currentTarget === null) {
      this.#type = `${given[0]}`;
      this.#bubbles = Boolean(given[1]);
      this.#cancelable = Boolean(given[2]);
      this.#isCanceled = false;
      this.#state.target = null;
      this.#state.isTrusted = false;
      this.#state.isStopped = false;
      this.#state.isStoppedImmediately = false;
    }
  }
}

export class CustomEvent<Detail = unknown> extends Event {
  readonly #detail: Detail;

  constructor(...given: [type: string, init?: CustomEventInit<Detail>]) {
    super(...given);
    this.#detail = (given[1]?.detail ?? null) as Detail;
  }

  get detail(): Detail {
    return this.#detail;
  }
}

defineInterface(Event, 'Event', phases);
defineInterface(CustomEvent, 'CustomEvent');

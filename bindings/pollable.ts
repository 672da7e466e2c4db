import { type Closable, hold, lazyPart, type Resource } from './core.ts';

const native = lazyPart<{
  onReady(pollable: Resource, ready: (events: number) => void): void;
  watch(pollable: Resource, events: number): void;
  readonly readable: number;
  readonly writable: number;
}>('pollable');

/**
 * Waits for a non-blocking descriptor. Every wait returns to the loop, so a busy descriptor cannot
 * keep the loop to itself. While no one waits, the descriptor wakes nothing.
 */
export class Pollable implements Closable {
  readonly resource: Resource;
  readonly #held: Closable;
  #waiters: { events: number; resolve: () => void }[] = [];
  #isOpen = true;

  constructor(resource: Resource) {
    this.resource = resource;
    this.#held = hold(resource);
    native.onReady(resource, (events) => this.#wake(events));
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** Also resolves when this is closed, or when the descriptor has an error. */
  readable(): Promise<void> {
    return this.#wait(native.readable);
  }

  /** Also resolves when this is closed, or when the descriptor has an error. */
  writable(): Promise<void> {
    return this.#wait(native.writable);
  }

  /** Ends every wait, as `close` does, but leaves the descriptor open until `close` is called. */
  stop(): void {
    if (this.#isOpen) {
      this.#wake(native.readable | native.writable);
      this.#isOpen = false;
    }
  }

  close(): void {
    this.stop();
    this.#held.close();
  }

  #wait(events: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.#isOpen) {
        this.#waiters.push({ events, resolve });
        this.#watch();
      } else {
        resolve();
      }
    });
  }

  #wake(ready: number): void {
    const woken = this.#waiters.filter(({ events }) => events & ready);
    this.#waiters = this.#waiters.filter(({ events }) => !(events & ready));
    this.#watch();
    for (const { resolve } of woken) {
      resolve();
    }
  }

  #watch(): void {
    native.watch(
      this.resource,
      this.#waiters.reduce((all, { events }) => all | events, 0),
    );
  }
}

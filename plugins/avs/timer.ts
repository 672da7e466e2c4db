import type { Closable, Context } from 'thunderlet';

/** One timer at a time: starting it again forgets the earlier one. */
export class Timer {
  readonly #context: Context;
  #timer: Closable | undefined;

  constructor(context: Context) {
    this.#context = context;
  }

  start(seconds: number, expired: () => unknown): void {
    this.stop();
    this.#timer = this.#context.after(seconds * 1000, expired);
  }

  stop(): void {
    this.#timer?.close();
  }
}

import type { Closable, Context } from 'thunderlet';

/** A restartable timer. Starting it again cancels the pending timeout. */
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

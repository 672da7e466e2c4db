/** Runs asynchronous steps one at a time, in the order they were asked for. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  /** Resolves when all steps so far have ended, however they did. */
  get idle(): Promise<unknown> {
    return this.#last;
  }

  take<Result>(step: () => Result | Promise<Result>): Promise<Result> {
    const result = this.#last.then(step);
    const nothing = () => undefined;
    this.#last = result.then(nothing, nothing);
    return result;
  }
}

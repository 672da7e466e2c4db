/** Runs asynchronous tasks one at a time, in the order in which they were given. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();

  /** Resolves when every task given so far has ended, whether it succeeded or failed. */
  get idle(): Promise<unknown> {
    return this.#last;
  }

  /** Runs `task` after the earlier ones, and settles as it does. */
  run<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    const result = this.#last.then(task);
    const nothing = () => undefined;
    this.#last = result.then(nothing, nothing);
    return result;
  }
}

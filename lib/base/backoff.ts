/**
 * The delays of a `Backoff`: either doubling from `initialMs` to `maxMs`, or listed in
 * `scheduleMs`.
 */
export type BackoffOptions = {
  /**
   * Each delay is multiplied by a random factor between these two, so that a fleet of boxes does
   * not come back all at once. `[0.5, 1]` turns 10 s into 5 to 10 s.
   */
  readonly jitter?: readonly [min: number, max: number];
} & (
  | {
      /** The first delay. Each further delay is twice the one before, up to `maxMs`. */
      readonly initialMs: number;
      /** The longest delay, before jitter is applied. */
      readonly maxMs: number;
    }
  | {
      /** The delays in order. The last one is repeated. */
      readonly scheduleMs: readonly number[];
    }
);

/** The growing delays between attempts at something that keeps failing. */
export class Backoff {
  readonly #options: BackoffOptions;
  #attempts = 0;

  constructor(options: BackoffOptions) {
    const delays =
      'scheduleMs' in options ? options.scheduleMs : [options.initialMs, options.maxMs];
    if (delays.length === 0 || !delays.every((delay) => delay >= 0)) {
      throw new TypeError('a Backoff needs initialMs and maxMs, or a scheduleMs that is not empty');
    }
    this.#options = options;
  }

  /** How many delays have been given since the last `reset`. */
  get attempts(): number {
    return this.#attempts;
  }

  /** The milliseconds to wait before the next attempt. */
  next(): number {
    const options = this.#options;
    const [min, max] = options.jitter ?? [1, 1];
    const step = this.#attempts++;
    // The exponent is capped because 0 times Infinity is NaN.
    const delay =
      'scheduleMs' in options
        ? (options.scheduleMs[step] ?? options.scheduleMs.at(-1) ?? 0)
        : Math.min(options.maxMs, options.initialMs * 2 ** Math.min(step, 1000));
    return delay * (min + Math.random() * (max - min));
  }

  /** Goes back to the first delay. Call it after a success. */
  reset(): void {
    this.#attempts = 0;
  }
}

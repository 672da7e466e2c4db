// The clock of `performance` and of events. It counts from the start of the process.

import { now } from '../../../bindings/loop.ts';

const origin = now();

/** The time of day at which the clock read 0. */
export const timeOrigin = Date.now();

/** Milliseconds on a clock that setting the time does not move. */
export function sinceOrigin(): number {
  return now() - origin;
}

// Of High Resolution Time, only the clock.

import { now } from '../../../../bindings/loop.ts';

const start = now();
const timeOrigin = Date.now();

export const performance = {
  /** The time of day at which `now` was 0, which is when `performance` was first used. */
  timeOrigin,
  /** Milliseconds on a clock that setting the time does not move. */
  now: (): number => now() - start,
  toJSON: () => ({ timeOrigin }),
};

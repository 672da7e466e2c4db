import type { Context } from 'thunderlet';

export type YieldIfDue = () => Promise<void> | undefined;

/**
 * For long work on the event loop. Call and await the returned function at each step; every 1000th
 * step pauses, so that other calls can run.
 */
export function yieldPeriodically(context: Context): YieldIfDue {
  let steps = 0;
  return () =>
    ++steps % 1000 === 0 ? new Promise((resolve) => context.after(1, resolve)) : undefined;
}

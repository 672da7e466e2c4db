import type { Context } from 'thunderlet';

export type YieldIfDue = () => Promise<void> | undefined;

/** For long work on the event loop: awaiting the result at each step lets other calls in now and then. */
export function yieldPeriodically(context: Context): YieldIfDue {
  let steps = 0;
  return () =>
    ++steps % 1000 === 0 ? new Promise((resolve) => context.after(1, resolve)) : undefined;
}

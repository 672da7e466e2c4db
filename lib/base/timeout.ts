import { after } from '../../bindings/loop.ts';
import { RpcError } from './errors.ts';

/** Settles as `work` does, or fails with ERROR_TIMEDOUT. The work itself is not stopped. */
export function within<Result>(
  milliseconds: number,
  work: Promise<Result>,
  lateMessage: string,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = after(milliseconds, () => reject(new RpcError('ERROR_TIMEDOUT', lateMessage)));
    work.then(timer.close, timer.close);
    work.then(resolve, reject);
  });
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => after(milliseconds, resolve));
}

export type Breathe = () => Promise<void> | undefined;

/** For long work on the loop: awaiting it at each step lets other calls in now and then. */
export function breather(): Breathe {
  let steps = 0;
  return () => (++steps % 1000 === 0 ? pause(1) : undefined);
}

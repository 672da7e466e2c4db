import { after } from '../../bindings/loop.ts';
import { RpcError } from './errors.ts';

/** Settles as `work` does, or fails with ERROR_TIMEDOUT. The work itself is not stopped. */
export function withTimeout<Result>(
  milliseconds: number,
  work: Promise<Result>,
  timeoutMessage: string,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = after(milliseconds, () => reject(new RpcError('ERROR_TIMEDOUT', timeoutMessage)));
    work.then(timer.close, timer.close);
    work.then(resolve, reject);
  });
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => after(milliseconds, resolve));
}

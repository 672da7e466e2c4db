import type { Closable } from '../../../../bindings/core.ts';
import type { Link, Offer } from './link.ts';
import { Worker } from './worker.ts';

/**
 * The default export of a plugin's job.ts. It runs in a worker of its own, where it may block, and
 * must be safe to kill at any point.
 */
export type Job<Input, Result, Server extends Offer<Server>> = (
  input: Input,
  server: Pick<Link<Server, object>, 'ask' | 'tell'>,
) => Promise<Result>;

export interface JobWorker {
  job(classname: string, input: unknown): Promise<unknown>;
}

export interface RunningJob<Result> extends Closable {
  /** Settles only when the worker has gone. Closing the job kills it. */
  readonly result: Promise<Result>;
}

/** `offer` is what the job may ask of the server meanwhile. */
export function startJob<Input, Result, Server extends Offer<Server>>(
  classname: string,
  input: Input,
  offer: Server,
): RunningJob<Result> {
  const worker = new Worker<JobWorker, Server>(classname, offer);
  const result = worker.link.ask('job', classname, input).finally(() => {
    worker.kill();
    return worker.ended;
  });
  return { result: result as Promise<Result>, close: () => worker.kill() };
}

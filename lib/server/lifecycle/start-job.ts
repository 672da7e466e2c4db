import type { RpcHandlers, RunningJob } from '../../sdk/jobs.ts';
import type { FetchWorker, RunningFetchWorker } from '../../sdk/web/fetch/protocol.ts';
import type { LaunchOptions } from './instance.ts';
import { Worker } from './workers/worker.ts';

export type JobSource = Pick<LaunchOptions, 'callsign' | 'classname' | 'script'>;

/** What a job's worker offers the process that started it. */
export interface JobWorker {
  job(source: JobSource, input: unknown): Promise<unknown>;
}

export function startJob<Result, Handlers extends RpcHandlers<Handlers>>(
  { callsign, classname, script }: JobSource,
  input: unknown,
  handlers: Handlers,
): RunningJob<Result> {
  const worker = new Worker<JobWorker, Handlers>(classname, handlers);
  const result = worker.link.call('job', { callsign, classname, script }, input).finally(() => {
    worker.kill();
    return worker.ended;
  });
  return { result: result as Promise<Result>, close: () => worker.kill() };
}

/** A request of `fetch` is a job too, but one whose code is the runtime's own. */
export function startFetchWorker(): RunningFetchWorker {
  return new Worker<FetchWorker, object>('fetch', {});
}

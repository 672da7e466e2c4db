import type { Closable } from '../../bindings/core.ts';
import type { Context } from './context.ts';

/** Functions that another process may call. Their arguments and results are plain data or bytes. */
export type RpcHandlers<Side> = { [Name in keyof Side]: (...parameters: never[]) => unknown };

/** The way to call the functions that another process offers. */
export interface Remote<Handlers extends RpcHandlers<Handlers>> {
  /** Calls the function `name`, and gives its result or fails with its error. */
  call<Name extends keyof Handlers & string>(
    name: Name,
    ...parameters: Parameters<Handlers[Name]>
  ): Promise<Awaited<ReturnType<Handlers[Name]>>>;
  /** Calls the function `name` without waiting for its result. */
  notify<Name extends keyof Handlers & string>(
    name: Name,
    ...parameters: Parameters<Handlers[Name]>
  ): void;
}

/** What a job has in place of its plugin's context. */
export interface JobContext<Handlers extends RpcHandlers<Handlers> = object>
  extends Pick<Context, 'callsign' | 'log' | 'files' | 'run' | 'loadAddon'> {
  /** Calls the handlers that the plugin gave to `startJob`. */
  readonly plugin: Remote<Handlers>;
}

/**
 * What a plugin's script exports as `job`, for `context.startJob`. It runs in a process of its own,
 * where it may block. It is cancelled by being killed, so it must be safe to kill at any point.
 */
export type Job<Input, Result, Handlers extends RpcHandlers<Handlers> = object> = (
  input: Input,
  context: JobContext<Handlers>,
) => Result | Promise<Result>;

/** A job that `context.startJob` has started. Closing it kills the job's process. */
export interface RunningJob<Result> extends Closable {
  /** The job's result or error. It settles only after the job's process has exited. */
  readonly result: Promise<Result>;
}

let isJobProcess = false;

export function markAsJobProcess(): void {
  isJobProcess = true;
}

export function assertInJob(name: string): void {
  if (!isJobProcess) {
    throw new Error(`${name} blocks, so it works only in a job: see context.startJob`);
  }
}

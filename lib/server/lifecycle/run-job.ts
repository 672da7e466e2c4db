// Inside a job's worker.

import { jobs } from 'thunderlet:build';
import { files } from '../../../bindings/files.ts';
import { host, loadAddon } from '../../../bindings/host.ts';
import { createLog } from '../../base/log.ts';
import { runCommand } from '../../base/run-command.ts';
import { type Job, markAsJobProcess, type Remote } from '../../sdk/jobs.ts';
import { importScript } from './load-class.ts';
import type { JobSource } from './start-job.ts';

/** A built-in plugin's job is in a module of its own, which the server never loads. */
async function loadJob({ classname, script }: JobSource): Promise<Job<unknown, unknown>> {
  const { job } = (await (script ? importScript(script) : jobs.get(classname)?.())) ?? {};
  if (typeof job !== 'function') {
    throw new Error(`${script ?? classname} exports no function named job`);
  }
  return job as Job<unknown, unknown>;
}

export async function runJob(
  source: JobSource,
  input: unknown,
  plugin: Remote<object>,
): Promise<unknown> {
  markAsJobProcess();
  const job = await loadJob(source);
  // The garbage from loading would otherwise add to the job's peak of memory.
  host.releaseMemory?.();
  return job(input, {
    callsign: source.callsign,
    log: createLog(source.callsign),
    files,
    run: async (command, options) => runCommand(command, options).output,
    loadAddon,
    plugin,
  });
}

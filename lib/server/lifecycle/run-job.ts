// Inside a job's worker.

import { jobs } from 'thunderlet:build';
import { files } from '../../../bindings/files.ts';
import { host, loadAddon } from '../../../bindings/host.ts';
import { runCommand } from '../../base/run-command.ts';
import { type Job, markAsJobProcess, type Remote } from '../../sdk/jobs.ts';
import { PluginScope } from './plugin-scope.ts';
import type { JobSource } from './start-job.ts';

/** A built-in plugin's job is in a module of its own, which the server never loads. */
async function loadJob(
  { classname, script }: JobSource,
  scope: PluginScope,
): Promise<Job<unknown, unknown>> {
  const loading = script
    ? (await import('./scripts.ts')).importScript(script, scope)
    : jobs.get(classname)?.();
  const { job } = (await loading) ?? {};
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
  // A job has no watchdog, so nothing ever fails its scope.
  const scope = new PluginScope(source.callsign, { fail: () => {} });
  const job = await loadJob(source, scope);
  scope.enter();
  // The garbage from loading would otherwise add to the job's peak of memory.
  host.releaseMemory?.();
  return job(input, {
    callsign: source.callsign,
    log: scope.log,
    files,
    run: async (command, options) => runCommand(command, options).output,
    loadAddon,
    plugin,
  });
}

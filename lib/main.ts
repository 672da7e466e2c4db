// The entry point on both hosts.

import { version } from 'thunderlet:build';
import { host } from '../bindings/host.ts';
import { currentProcess } from '../bindings/process.ts';
import { errorMessage, traceOf } from './base/errors.ts';
import { log, logToSyslog } from './base/log.ts';
import { isCommand, parseArguments, UsageError, usage } from './cli/server-options.ts';
import { programName } from './server/config/default-path.ts';

async function main(): Promise<void> {
  if (programName === 'PluginActivator') {
    host.exit(await (await import('./cli/activator.ts')).runActivator(host.arguments));
  }
  if (isCommand(host.arguments)) {
    host.exit(await (await import('./cli/run.ts')).runCli(host.arguments));
  }
  const options = parseArguments(host.arguments);
  if (options.action === 'help' || options.action === 'version') {
    const versionLine = `thunderlet ${version} (${host.name})\n`;
    currentProcess.print(1, options.action === 'help' ? usage : versionLine);
    return;
  }
  if (options.background) {
    logToSyslog();
    currentProcess.setVariable('THUNDER_BACKGROUND', 'true');
  }
  host.onUncaught((error) => log.error(`uncaught: ${traceOf(error)}`));
  if (options.action === 'serve') {
    return (await import('./server/serve.ts')).serve(options.config);
  }
  (await import('./server/lifecycle/worker-main.ts')).serveAsWorker();
  // This promise never settles. The worker exits when its link to the server closes.
  return new Promise(() => {});
}

main().then(
  () => host.exit(0),
  (error) => {
    if (error instanceof UsageError) {
      currentProcess.print(2, `thunderlet: ${error.message}\n${usage}`);
      host.exit(2);
    }
    log.error(errorMessage(error));
    host.exit(1);
  },
);

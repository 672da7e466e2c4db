// The entry point on both hosts.

import { version } from 'thunderlet:build';
import { host } from '../bindings/host.ts';
import { currentProcess } from '../bindings/process.ts';
import { parseArguments, UsageError, usage } from './command-line.ts';
import { messageOf } from './errors.ts';
import { log } from './log.ts';
import { serve } from './serve.ts';

async function main(): Promise<void> {
  const options = parseArguments(host.arguments);
  if (options.action === 'serve') {
    await serve(options);
  } else {
    const versionLine = `thunderlet ${version} (${host.name})\n`;
    currentProcess.print(1, options.action === 'help' ? usage : versionLine);
  }
}

main().then(
  () => host.exit(0),
  (error) => {
    if (error instanceof UsageError) {
      currentProcess.print(2, `thunderlet: ${error.message}\n${usage}`);
      host.exit(2);
    }
    log.error(messageOf(error));
    host.exit(1);
  },
);

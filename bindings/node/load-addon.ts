// Loads third-party addons by the rules of native/host/addons/.

import { spawnSync } from 'node:child_process';
import { realpathSync, statSync } from 'node:fs';
import { constants } from 'node:os';

// With lazy binding, a missing function would end the process at its first call.
const flags = constants.dlopen.RTLD_NOW;
/** The trial's exit status if it survives. It is not 0, because an addon may call exit(0). */
const survivedStatus = 86;
const trialSeconds = 10;
const quotedCharacters = 300;

const exportsByFile = new Map<string, unknown>();

/** Throws if the addon ends a child process or makes it hang. The real load reports other faults. */
function runTrialLoad(file: string): void {
  const script = `try { process.dlopen({ exports: {} }, process.argv[1], ${flags}); } catch {}
    process.exit(${survivedStatus});`;
  const { status, signal, error, stderr } = spawnSync(process.execPath, ['-e', script, file], {
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
    // The server's options, such as --inspect-brk, are not meant for the trial.
    env: { ...process.env, NODE_OPTIONS: '' },
    timeout: trialSeconds * 1000,
    killSignal: 'SIGKILL',
  });
  if (status === survivedStatus) {
    return;
  }
  let cause = `it exited with status ${status}`;
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT') {
    cause = `it took more than ${trialSeconds} s`;
  } else if (error) {
    throw error;
  } else if (signal) {
    cause = `it crashed with signal ${constants.signals[signal]}`;
  }
  // Node.js follows a fatal error with its own stack, which would push the message out.
  const [printed = ''] = stderr.split('----- Native stack trace');
  const output = printed.slice(-quotedCharacters).trim().replaceAll('\n', ' ');
  throw new Error(`${cause} in a trial load${output && `: ${output}`}`);
}

/** Checks all that can be checked before the addon's code runs in this process. */
function prepareToOpen(path: string): string {
  const file = realpathSync(path);
  if (!statSync(file).isFile()) {
    throw new Error('it is not a regular file');
  }
  // A worker needs no trial loads, because its crash fails only its own plugin.
  if (!exportsByFile.has(file) && process.argv[2] !== '--worker') {
    runTrialLoad(file);
  }
  return file;
}

export function loadAddon(path: string): unknown {
  let file: string | undefined;
  try {
    file = prepareToOpen(path);
    if (!exportsByFile.has(file)) {
      const module = { exports: {} };
      process.dlopen(module, file, flags);
      exportsByFile.set(file, module.exports);
    }
    return exportsByFile.get(file);
  } catch (error) {
    const failure = error as NodeJS.ErrnoException | undefined;
    // What the addon's initialiser throws reaches the plugin unchanged.
    if (file !== undefined && failure?.code !== 'ERR_DLOPEN_FAILED') {
      throw error;
    }
    const cause = failure?.message.replace(`${file}: `, '');
    throw new Error(`cannot load the addon ${path}: ${cause}`);
  }
}

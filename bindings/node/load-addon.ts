// Loads third-party addons by the rules of native/host/addons/.

import { spawnSync } from 'node:child_process';
import { realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants } from 'node:os';

const { RTLD_LAZY, RTLD_NOW } = constants.dlopen;
const isWorker = process.argv[2] === '--worker';
const nodeRequire = createRequire(import.meta.url);
/** The trial's exit status if it survives. It is not 0, because an addon may call exit(0). */
const survivedStatus = 86;
const trialSeconds = 10;
const quotedCharacters = 300;

const exportsByFile = new Map<string, unknown>();

/** Throws if the addon ends a child process or makes it hang. The real load reports other faults. */
function runTrialLoad(file: string): void {
  const script = `try { process.dlopen({ exports: {} }, process.argv[1], ${RTLD_NOW}); } catch {}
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

function resolveAsRequire(path: string): string {
  try {
    return nodeRequire.resolve(path);
  } catch {
    // Opening the path reports the cause without a require stack.
    return path;
  }
}

/** Checks all that can be checked before the addon's code runs in this process. */
function prepareToOpen(path: string): string {
  const file = realpathSync(path);
  if (!statSync(file).isFile()) {
    throw new Error('it is not a regular file');
  }
  // A worker needs no trial loads, because its crash fails only its own plugin.
  if (!exportsByFile.has(file) && !isWorker) {
    runTrialLoad(file);
  }
  return file;
}

function open(file: string, flags: number): unknown {
  const module = { exports: {} };
  process.dlopen(module, file, flags);
  return module.exports;
}

/** With lazy binding, a missing function ends the process when called. Only a worker risks that. */
function openThirdParty(file: string): unknown {
  try {
    return open(file, RTLD_NOW);
  } catch (error) {
    const failure = error as NodeJS.ErrnoException | undefined;
    if (failure?.code !== 'ERR_DLOPEN_FAILED' || !failure.message.includes('undefined symbol: ')) {
      throw error;
    }
    if (!isWorker) {
      failure.message +=
        '; if the addon never uses that symbol, "root": { "mode": "Local" } loads it in a worker';
      throw failure;
    }
    const cause = failure.message.replace(`${file}: `, '');
    console.warn(
      `binding the addon ${file} lazily: ${cause}; a call to a missing function will end this worker`,
    );
    return open(file, RTLD_LAZY);
  }
}

export function loadAddon(path: string): unknown {
  const resolved = resolveAsRequire(path);
  // A package's entry point is usually a script that loads the addon itself.
  if (/\.c?js$/.test(resolved)) {
    return nodeRequire(resolved);
  }
  let file: string | undefined;
  try {
    file = prepareToOpen(resolved);
    if (!exportsByFile.has(file)) {
      exportsByFile.set(file, openThirdParty(file));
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

// `thunderlet dev`: serves a plugin, and bundles and reloads it whenever its source changes.

import { describeExit } from '../../../bindings/child.ts';
import { files } from '../../../bindings/files.ts';
import { onSignal } from '../../../bindings/loop.ts';
import { errorMessage } from '../../base/errors.ts';
import { Mutex } from '../../base/mutex.ts';
import { resolvePath } from '../../base/paths.ts';
import { type Config, loadConfig } from '../../server/config/config.ts';
import type { Invocation } from '../arguments.ts';
import { printError } from '../output.ts';
import { Session } from '../session.ts';
import { bundlerFor, writeBundle } from './bundle.ts';
import { commandOf, type ServerProcess, spawnServer } from './server-process.ts';

/** A plugin that is inactive for one of these reasons is meant to be, so a reload leaves it so. */
const deliberateReasons = ['Requested', 'Startup'];

function serverCommand({ usesNode, inspect }: Invocation): readonly string[] {
  if (inspect === undefined) {
    return commandOf(usesNode ? 'Node.js' : 'QuickJS');
  }
  return commandOf('Node.js').toSpliced(1, 0, inspect ? `--inspect=${inspect}` : '--inspect');
}

/** The callsigns that run the bundle. */
async function callsignsOf(output: string, { plugins, systempath }: Config): Promise<string[]> {
  const bundle = await files.realPath(output);
  const scripts = await Promise.all(
    plugins.map(({ locator }) => files.realPath(resolvePath(systempath, locator)).catch(() => '')),
  );
  return plugins.filter((_, index) => scripts[index] === bundle).map(({ callsign }) => callsign);
}

/** An activation loads the current script, and clients keep their connections through it. */
async function reload(callsign: string, socket: string, invocation: Invocation): Promise<void> {
  const session = new Session(socket, invocation, false);
  try {
    const { state = '', reason = '' } = (await session.plugins(callsign))[0] ?? {};
    // Thunder 4.4's dialect has the states in lower case.
    if (state.toLowerCase() === 'activated' || !deliberateReasons.includes(reason)) {
      await session.client.call('Controller.1.deactivate', { callsign });
      await session.client.call('Controller.1.activate', { callsign });
      printError(`dev: reloaded ${callsign}`);
    } else {
      printError(`dev: ${callsign} is not active, and will have the new code when it is`);
    }
  } catch (error) {
    printError(`dev: ${errorMessage(error)}`);
  } finally {
    session.client.close();
  }
}

export async function dev(
  [entry = '', output = '']: readonly string[],
  invocation: Invocation,
): Promise<void> {
  const bundler = await bundlerFor(entry, output);
  const configPath = invocation.config ?? 'config.json';
  const config = await loadConfig(configPath);
  const hasSourceMap = invocation.inspect !== undefined;
  let server: ServerProcess | undefined;
  let isEnding = false;
  let end: (failure?: unknown) => void;
  const ended = new Promise<unknown>((resolve) => {
    end = resolve;
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const) {
    onSignal(signal, () => end());
  }

  const update = async () => {
    try {
      await writeBundle(bundler, entry, output, { hasSourceMap });
    } catch (error) {
      const outcome = server ? 'the last good build keeps running' : 'waiting for a change';
      printError(`dev: ${errorMessage(error)}; ${outcome}`);
      return;
    }
    const callsigns = await callsignsOf(output, config);
    if (callsigns.length === 0) {
      throw new Error(`no plugin in ${configPath} has ${output} as its locator`);
    }
    if (server) {
      for (const callsign of callsigns) {
        await reload(callsign, config.socket, invocation);
      }
    } else if (!isEnding) {
      server = spawnServer(serverCommand(invocation), configPath);
      server.exited.then((exit) => end(new Error(`the server ${describeExit(exit)}`)));
      await server.ready;
      printError(`dev: watching ${entry} and what it imports; Ctrl-C stops`);
    }
  };

  const updates = new Mutex();
  const stopWatching = await bundler.watch(entry, () => updates.run(update).catch(end));
  const failure = await ended;
  isEnding = true;
  // Ctrl-C reaches the bundler's process too, which then never answers.
  stopWatching().catch(() => undefined);
  await server?.stop();
  if (failure !== undefined) {
    throw failure;
  }
}

// A server in a child process, as `thunderlet dev` and a plugin's tests run it.

import { describeExit, type Exit, spawn } from '../../../bindings/child.ts';
import { host } from '../../../bindings/host.ts';
import { currentProcess } from '../../../bindings/process.ts';
import { text } from '../../../bindings/text.ts';
import { concatBytes } from '../../base/bytes.ts';
import { withTimeout } from '../../base/timeout.ts';
import type { Server } from '../../server/embedded.ts';
import { printError } from '../output.ts';

export interface ServerProcess {
  /** Resolves when the plugins have started, and rejects if the server ends before that. */
  readonly ready: Promise<Omit<Server, 'stop'>>;
  /** Resolves when the process has ended, and all of its log has been printed. */
  readonly exited: Promise<Exit>;
  stop(): Promise<void>;
}

const newline = 10;
const drainMs = 1000;
const stopMs = 10_000;

/** The command that starts a host. If this package has no QuickJS host that runs, Node.js serves. */
export function commandOf(name: typeof host.name): readonly string[] {
  if (name === host.name) {
    return host.command;
  }
  const quickJs = host.authoring?.findQuickJs();
  if (quickJs === undefined) {
    printError('warning: this package has no QuickJS host that runs here, so Node.js stands in');
    return host.command;
  }
  return [quickJs];
}

/** Starts a server that logs debug lines and checks results. Its log goes to our standard error. */
export function spawnServer(command: readonly string[], configPath: string): ServerProcess {
  const child = spawn([...command, '-c', configPath], ['ignore', 'inherit', 'pipe'], {
    variables: { THUNDERLET_LOGLEVEL: 'debug', THUNDERLET_CHECK_RESULTS: '1' },
  });
  const address = { port: 0, url: '', socket: '' };
  let reportReady: () => void;
  const readLine = (line: string) => {
    currentProcess.print(2, `${line}\n`);
    const [, url, port] = /^info: listening on (http:\S+:(\d+)\S*)/.exec(line) ?? [];
    if (url !== undefined) {
      Object.assign(address, { url, port: Number(port) });
    }
    address.socket = /^info: listening on (\/.*)/.exec(line)?.[1] ?? address.socket;
    if (line === 'info: ready') {
      reportReady();
    }
  };

  let unread: Uint8Array = new Uint8Array();
  let reportDrained: () => void;
  const drained = new Promise<void>((resolve) => {
    reportDrained = resolve;
  });
  const log = child.stream(2, (bytes) => {
    unread = concatBytes([unread, bytes]);
    for (let end = unread.indexOf(newline); end >= 0; end = unread.indexOf(newline)) {
      readLine(text.decode(unread.subarray(0, end)));
      unread = unread.subarray(end + 1);
    }
    if (bytes.length === 0) {
      reportDrained();
    }
  });
  const exited = child.exited.then(async (exit) => {
    // A program that a plugin has left running may hold the pipe open.
    await withTimeout(drainMs, drained, 'the log is still open').catch(() => undefined);
    log.close();
    return exit;
  });

  return {
    exited,
    ready: new Promise((resolve, reject) => {
      reportReady = () => resolve(address);
      exited.then((exit) => reject(new Error(`the server ${describeExit(exit)}`)));
    }),
    async stop() {
      child.signal('SIGTERM');
      // A server that is paused in a debugger does not see the signal.
      await withTimeout(stopMs, exited, 'it did not stop').catch(() => child.signal('SIGKILL'));
      await exited;
    },
  };
}

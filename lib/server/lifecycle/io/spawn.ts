import { type Stdio, spawn } from '../../../../bindings/child.ts';
import { signals } from '../../../../bindings/loop.ts';
import type { ChildProcess, SpawnOptions } from '../../../sdk/child-process.ts';
import type { PluginScope } from '../plugin-scope.ts';
import { PluginStream } from './stream.ts';

/** A program cannot open /dev/stdin or /dev/stdout if that is a socket, so these are real pipes. */
const standardPipes = ['input', 'pipe', 'pipe'] as const;
const directions = ['write', 'read', 'read'] as const;

function kindsOf(stdio: SpawnOptions['stdio'], logFile: string | undefined): Stdio[] {
  if (!Array.isArray(stdio)) {
    throw new TypeError("stdio must be an array, such as ['ignore', 'pipe', 'pipe']");
  }
  return Array.from(stdio, (kind, number) => {
    if (!['pipe', 'ignore', 'inherit', 'file'].includes(kind)) {
      throw new TypeError(`stdio[${number}] must be pipe, ignore, inherit or file, not ${kind}`);
    }
    if (kind === 'file' && !logFile) {
      throw new TypeError(`stdio[${number}] is file, which needs the option logFile`);
    }
    return kind === 'pipe' ? (standardPipes[number] ?? 'socket') : kind;
  });
}

export function spawnChild(
  scope: PluginScope,
  command: readonly string[],
  { stdio = ['pipe', 'pipe', 'pipe'], logFile, ...options }: SpawnOptions = {},
): ChildProcess {
  scope.checkOpen();
  const child = spawn(command, kindsOf(stdio, logFile), { ...options, file: logFile });
  const owned = options.mayOutliveUs
    ? undefined
    : scope.own({ close: () => child.signal('SIGKILL') });
  const streams = stdio.map((kind, number) =>
    kind === 'pipe'
      ? new PluginStream(scope, (received) => child.stream(number, received), {
          name: `descriptor ${number} of ${command[0]}`,
          only: directions[number],
        })
      : undefined,
  );
  const exited = child.exited.finally(() => {
    owned?.close();
    streams[0]?.close();
    for (const stream of streams) {
      stream?.readAhead();
    }
  });
  return {
    pid: child.id,
    stdio: [...streams],
    exited: scope.perform(() => exited),
    kill(signal = 'SIGTERM') {
      if (!Object.hasOwn(signals, signal)) {
        throw new TypeError(`the signal must be one of ${Object.keys(signals).join(', ')}`);
      }
      child.signal(signal);
    },
  };
}

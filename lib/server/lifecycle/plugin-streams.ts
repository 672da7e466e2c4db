// The sockets and child processes that a plugin opens through its context.

import { connectUnix, type Received, type Stream, spawn } from '../../../bindings/child.ts';
import { type ByteStream, NativeByteStream } from '../../sdk/byte-stream.ts';
import type { ChildProcess, SpawnOptions } from '../../sdk/child-process.ts';
import type { PluginScope } from './plugin-scope.ts';

function ownStream(scope: PluginScope, open: (received: Received) => Stream): ByteStream {
  const stream = new NativeByteStream(open, scope.enter);
  const { close } = scope.own({ close: stream.close.bind(stream) });
  return Object.assign(stream, { close });
}

export function connectStream(scope: PluginScope, { path }: { path: string }): ByteStream {
  return ownStream(scope, (received) => connectUnix(path, received));
}

export function spawnChild(
  scope: PluginScope,
  command: readonly string[],
  { stdio = ['pipe', 'pipe', 'pipe'], logFile, ...options }: SpawnOptions = {},
): ChildProcess {
  scope.checkOpen();
  // A program cannot open /dev/stdout if that is a socket, so output gets a real pipe.
  const kinds = stdio.map((kind, number) =>
    kind === 'pipe' && number !== 1 && number !== 2 ? 'socket' : kind,
  );
  const child = spawn(command, kinds, { ...options, file: logFile });
  const owned = options.mayOutliveUs
    ? undefined
    : scope.own({ close: () => child.signal('SIGKILL') });
  return {
    pid: child.id,
    stdio: stdio.map((kind, number) =>
      kind === 'pipe' ? ownStream(scope, (received) => child.stream(number, received)) : undefined,
    ),
    exited: scope.perform(() => child.exited).finally(owned?.close),
    kill: child.signal,
  };
}

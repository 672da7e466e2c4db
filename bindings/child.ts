import { type Closable, hold, part, type Resource } from './core.ts';
import { type Signal, signals } from './loop.ts';

/** Receives a stream's bytes. At the end of the stream it is called once with an empty array. */
export type Received = (bytes: Uint8Array) => void;

const native = part<{
  spawn(
    command: readonly string[],
    variables: readonly string[],
    stdio: number[],
    file: string,
    diesWithParent: boolean,
    exited: (status: number, signal: number) => void,
  ): Resource;
  id(child: Resource): number;
  signal(child: Resource, signal: number): void;
  streamTo(child: Resource, descriptor: number, received: Received): Resource;
  streamToParent(descriptor: number, received: Received): Resource;
  connectUnix(path: string, received: Received): Resource;
  connectTcp(host: string, port: number, received: Received): Resource;
  streamToPeer(socket: Resource, received: Received): Resource;
  write(stream: Resource, bytes: string | Uint8Array): number;
  endOutput(stream: Resource): void;
  throwIfFailed(stream: Resource, name: string): void;
  isBroken(stream: Resource): boolean;
  setPaused(stream: Resource, paused: boolean): void;
  onDrained(stream: Resource, drained: (isBroken: boolean) => void): void;
}>('child');

export interface Stream extends Closable {
  /** Returns how many bytes wait to be sent. */
  write(bytes: string | Uint8Array): number;
  /** Tells the other end of a socket that no more bytes will come. None may be waiting. */
  endOutput(): void;
  /** Throws an error with this name in it if the connection has failed, as with ECONNRESET. */
  throwIfFailed(name: string): void;
  /** Whether bytes have been dropped because the other end has gone. */
  isBroken(): boolean;
  /** While it is paused nothing is read, so the other end is slowed down. */
  setPaused(paused: boolean): void;
  /** `drained` is called each time that all the bytes that had to wait have gone. */
  onDrained(drained: (isBroken: boolean) => void): void;
}

function asStream(resource: Resource): Stream {
  return {
    ...hold(resource),
    write: (bytes) => native.write(resource, bytes),
    endOutput: () => native.endOutput(resource),
    throwIfFailed: (name) => native.throwIfFailed(resource, name),
    isBroken: () => native.isBroken(resource),
    setPaused: (paused) => native.setPaused(resource, paused),
    onDrained: (drained) => native.onDrained(resource, drained),
  };
}

export function streamToParent(descriptor: number, received: Received): Stream {
  return asStream(native.streamToParent(descriptor, received));
}

/** Takes the descriptor out of a connected socket of sockets.ts. */
export function streamToPeer(socket: Resource, received: Received): Stream {
  return asStream(native.streamToPeer(socket, received));
}

/** Throws if no one listens there. */
export function connectUnix(path: string, received: Received): Stream {
  return asStream(native.connectUnix(path, received));
}

/** Blocks until the connection is made, so only the command line may use it. */
export function connectTcp(host: string, port: number, received: Received): Stream {
  return asStream(native.connectTcp(host, port, received));
}

const stdioKinds = ['ignore', 'inherit', 'pipe', 'socket', 'file', 'input'] as const;

/**
 * What one of a child's descriptors leads to. A `pipe` runs from the child to us, and an `input` is
 * a pipe from us to the child.
 */
export type Stdio = (typeof stdioKinds)[number];

/** How a child process ended. */
export interface Exit {
  /** The exit status. It has a meaning only if `signal` is 0. */
  readonly status: number;
  /** The number of the signal that killed the process, or 0. */
  readonly signal: number;
}

export interface Child {
  readonly id: number;
  readonly exited: Promise<Exit>;
  /** Our end of a pipe or socket. Call this before returning to the event loop after `spawn`. */
  stream(descriptor: number, received: Received): Stream;
  /** Signals the child and the programs that it has started. It does nothing after the exit. */
  signal(signal: Signal): void;
}

export interface SpawnOptions {
  /** Variables that are added to the program's environment. */
  readonly variables?: Readonly<Record<string, string>>;
  /** The file to which a descriptor of the kind `file` appends. */
  readonly file?: string;
  /**
   * The program is not killed when the plugin or the server ends. Use this where interrupting the
   * program would do harm.
   */
  readonly mayOutliveUs?: boolean;
}

/** Runs an argument list, never through a shell. Throws if the program cannot be started. */
export function spawn(
  command: readonly string[],
  stdio: readonly Stdio[],
  { variables = {}, file = '', mayOutliveUs = false }: SpawnOptions = {},
): Child {
  if (!Array.isArray(command) || !command[0] || command.some((word) => typeof word !== 'string')) {
    throw new TypeError("a command must be an array of strings, such as ['echo', 'hi']");
  }
  let running = true;
  let report: (exit: Exit) => void;
  const exited = new Promise<Exit>((resolve) => {
    report = resolve;
  });
  const child = native.spawn(
    command,
    Object.entries(variables).map(([name, value]) => `${name}=${value}`),
    stdio.map((kind) => stdioKinds.indexOf(kind)),
    file,
    !mayOutliveUs,
    (status, signal) => {
      running = false;
      held.close();
      report({ status, signal });
    },
  );
  const held = hold(child);
  return {
    id: native.id(child),
    exited,
    stream: (descriptor, received) => asStream(native.streamTo(child, descriptor, received)),
    signal: (signal) => {
      if (running) {
        native.signal(child, signals[signal]);
      }
    },
  };
}

/** Describes how a child process ended: "exited with status 1", or "was killed by signal 9". */
export function describeExit({ status, signal }: Exit): string {
  return signal === 0 ? `exited with status ${status}` : `was killed by signal ${signal}`;
}

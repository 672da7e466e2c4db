import type { Closable } from '../../bindings/core.ts';
import type { Files } from '../../bindings/files.ts';
import type { Log } from '../base/log.ts';
import type { RunOptions } from '../base/run-command.ts';
import type { ByteStream } from './byte-stream.ts';
import type { ChildProcess, SpawnOptions } from './child-process.ts';
import type { RpcHandlers, RunningJob } from './jobs.ts';
import type { Subsystem } from './subsystems.ts';

/** A plugin's way to the system. What is opened through it is closed on deactivation. */
export interface Context {
  readonly callsign: string;
  readonly log: Log;
  /** The version of Thunder that the box's clients and files come from. */
  readonly compatibility: '5' | '4.4';
  /** The plugin's own folders, without a final slash. They need not exist yet. */
  readonly persistentPath: string;
  readonly volatilePath: string;
  readonly dataPath: string;
  /** The folders that those lie in. */
  readonly serverPaths: Readonly<Record<'persistent' | 'volatile' | 'data', string>>;
  readonly files: Files;

  /** Takes a file or folder for this plugin alone. Fails if another process or plugin has it. */
  lock(path: string): Promise<Closable>;
  after(milliseconds: number, action: () => unknown): Closable;
  every(milliseconds: number, action: () => unknown): Closable;
  /**
   * Runs a program, never through a shell, and gives its standard output. It fails with the end
   * of what the program wrote unless that exits with 0.
   */
  run(command: readonly string[], options?: RunOptions): Promise<string>;
  /** Starts a program, never through a shell. Throws if it cannot be started. */
  spawn(command: readonly string[], options?: SpawnOptions): ChildProcess;
  /** Connects to a Unix socket. */
  connect(address: { readonly path: string }): Promise<ByteStream>;
  /**
   * Runs the function that the plugin's script exports as `job` in a process of its own. The job
   * gets a copy of `input`, and may call `handlers` while it runs.
   */
  startJob<Input, Result, Handlers extends RpcHandlers<Handlers> = object>(
    input: Input,
    handlers?: Handlers,
  ): Promise<RunningJob<Result>>;
  /** Calls another plugin as a client would, with JSON values. It fails with an RpcError. */
  call(designator: string, params?: unknown): Promise<unknown>;
  /**
   * Hears another plugin's events, internal ones too, through all its activations. `gone` is called
   * when it stops. A payload must not be changed.
   */
  listen(
    callsign: string,
    heard: (event: string, payload: unknown) => unknown,
    gone?: () => unknown,
  ): Closable;
  /** Meets or ends other plugins' preconditions. Deactivation makes the subsystem inactive. */
  setSubsystem(subsystem: Subsystem, active: boolean): void;
  /** The exports of a Node-API addon. It stays loaded until the process ends. */
  loadAddon(path: string): unknown;
  /** Has something else closed on deactivation. Closing the result closes it now. */
  own(resource: Closable): Closable;
}

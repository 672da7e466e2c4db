import type { Closable } from '../../bindings/core.ts';
import type { Files } from '../../bindings/files.ts';
import type { IpAddress } from '../../bindings/sockets.ts';
import type { Log } from '../base/log.ts';
import type { RunOptions } from '../base/run-command.ts';
import type { ChildProcess, SpawnOptions, StandardStreams } from './child-process.ts';
import type { RpcHandlers, RunningJob } from './jobs.ts';
import type {
  ConnectOptions,
  ListenOptions,
  Socket,
  SocketAddress,
  SocketListener,
  UdpOptions,
  UdpSocket,
  UnixAddress,
} from './sockets.ts';
import type { Subsystem } from './subsystems.ts';

/** A plugin's access to the system. Whatever is opened through it is closed on deactivation. */
export interface Context {
  /** The name by which clients call this plugin. */
  readonly callsign: string;
  /** The server's log. Each line is prefixed with the callsign. */
  readonly log: Log;
  /** The version of Thunder that the box's clients and files come from. */
  readonly compatibility: '5' | '4.4';
  /**
   * The plugin's folder for data that survives a reboot. Like `volatilePath` and `dataPath`, it has
   * no final slash and may not exist yet.
   */
  readonly persistentPath: string;
  /** The plugin's folder for temporary files. */
  readonly volatilePath: string;
  /** The folder of the files that were installed with the plugin's class. */
  readonly dataPath: string;
  /** The server's configured folders, which contain the three folders above. */
  readonly serverPaths: Readonly<Record<'persistent' | 'volatile' | 'data', string>>;
  /** Operations on files. After deactivation they fail. */
  readonly files: Files;

  /**
   * Locks an existing file or folder. Fails with the `code` EAGAIN if another process or plugin has
   * it.
   */
  lock(path: string): Promise<Closable>;
  /** Calls `action` once, after a delay. Closing the result cancels the timer. */
  after(milliseconds: number, action: () => unknown): Closable;
  /**
   * Calls `action` at this interval until the result is closed. A promise from `action` is not
   * awaited.
   */
  every(milliseconds: number, action: () => unknown): Closable;
  /**
   * Runs a program, never through a shell, and gives its standard output. Unless the program exits
   * with 0, the promise fails with an error that quotes the end of the program's output.
   */
  run(command: readonly string[], options?: RunOptions): Promise<string>;
  /** Starts a program, never through a shell. Throws if it cannot be started. */
  spawn(
    command: readonly string[],
    options?: SpawnOptions & { readonly stdio?: undefined },
  ): ChildProcess<StandardStreams>;
  /** Starts a program with the descriptors that the option `stdio` lists. */
  spawn(command: readonly string[], options?: SpawnOptions): ChildProcess;
  /** Connects to a Unix or TCP socket. A failure names the address, and has the system's `code`. */
  connect(address: SocketAddress, options?: ConnectOptions): Promise<Socket>;
  /** Listens on a TCP port. The host `::` stands for every address of the box. */
  listenOn(address: IpAddress, options?: ListenOptions): Promise<SocketListener<IpAddress>>;
  /** Listens on a Unix socket. A socket file on which no one listens is replaced. */
  listenOn(address: UnixAddress, options?: ListenOptions): Promise<SocketListener<UnixAddress>>;
  /** Listens on an address of either kind. */
  listenOn(address: SocketAddress, options?: ListenOptions): Promise<SocketListener>;
  /** Opens a UDP socket at this local address. */
  bindUdp(address: IpAddress, options?: UdpOptions): Promise<UdpSocket>;
  /**
   * Calls `onChange` after the file or folder at this absolute path has been changed, created,
   * replaced or removed. It need not exist yet. No change is missed once the promise has resolved,
   * but changes that come close together give one call.
   */
  watch(path: string, onChange: () => unknown): Promise<Closable>;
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
   * Passes another plugin's events, internal ones too, to `onEvent`, through all that plugin's
   * activations. `onStop` is called each time that plugin stops. A payload must not be changed.
   */
  listen(
    callsign: string,
    onEvent: (event: string, payload: unknown) => unknown,
    onStop?: () => unknown,
  ): Closable;
  /**
   * Makes a subsystem active or inactive, for the plugins whose `precondition` names it. When this
   * plugin is deactivated, the subsystem becomes inactive.
   */
  setSubsystem(subsystem: Subsystem, active: boolean): void;
  /** The exports of a Node-API addon. It stays loaded until the process ends. */
  loadAddon(path: string): unknown;
  /**
   * Closes a resource of your own on deactivation. Closing the result closes the resource at once.
   */
  own(resource: Closable): Closable;
}

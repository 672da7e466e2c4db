import type { Closable } from '../../../bindings/core.ts';
import { type Files, files, lock } from '../../../bindings/files.ts';
import { loadAddon } from '../../../bindings/host.ts';
import { after } from '../../../bindings/loop.ts';
import type { IpAddress } from '../../../bindings/sockets.ts';
import { errorCode, errorWithCode } from '../../base/errors.ts';
import type { Log } from '../../base/log.ts';
import { type RunOptions, runCommand } from '../../base/run-command.ts';
import type { ChildProcess, SpawnOptions, StandardStreams } from '../../sdk/child-process.ts';
import type { Context } from '../../sdk/context.ts';
import type { RpcHandlers, RunningJob } from '../../sdk/jobs.ts';
import type {
  ConnectOptions,
  ListenOptions,
  Socket,
  SocketAddress,
  SocketListener,
  UdpOptions,
  UdpSocket,
  UnixAddress,
} from '../../sdk/sockets.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';
import type { Framework } from './framework.ts';
import type { InstanceCallbacks, LaunchOptions } from './instance.ts';
import { spawnChild } from './io/spawn.ts';
import type { PluginScope } from './plugin-scope.ts';
import { preservingCurrentPlugin } from './watchdog.ts';

function checkAction(name: string, action: unknown): void {
  if (typeof action !== 'function') {
    throw new TypeError(`${name} takes the milliseconds first, and then a function`);
  }
}

export class PluginContext implements Context {
  readonly callsign: string;
  readonly log: Log;
  readonly compatibility: Context['compatibility'];
  readonly persistentPath: string;
  readonly volatilePath: string;
  readonly dataPath: string;
  readonly serverPaths: Context['serverPaths'];
  readonly framework: Framework | undefined;
  readonly loadAddon = loadAddon;
  readonly #callbacks: InstanceCallbacks;
  readonly #launch: LaunchOptions;
  readonly #scope: PluginScope;
  readonly #listeners = new Set<Parameters<Context['listen']>>();
  #files: Files | undefined;

  constructor(
    launch: LaunchOptions,
    callbacks: InstanceCallbacks,
    scope: PluginScope,
    framework: Framework | undefined,
  ) {
    this.#callbacks = callbacks;
    this.#launch = launch;
    this.#scope = scope;
    this.framework = framework;
    this.callsign = launch.callsign;
    this.log = scope.log;
    this.compatibility = launch.compatibility;
    this.persistentPath = launch.persistentPath;
    this.volatilePath = launch.volatilePath;
    this.dataPath = launch.dataPath;
    this.serverPaths = launch.serverPaths;
  }

  get files(): Files {
    if (this.#files === undefined) {
      const guarded: Record<string, unknown> = {};
      for (const name of Object.keys(files) as (keyof Files)[]) {
        const operation = files[name] as (...parameters: unknown[]) => Promise<unknown>;
        guarded[name] = (...parameters: unknown[]) =>
          this.#scope.perform(() => operation(...parameters));
      }
      this.#files = guarded as unknown as Files;
    }
    return this.#files;
  }

  async lock(path: string): Promise<Closable> {
    try {
      return this.own(await this.#scope.perform(() => lock(path)));
    } catch (error) {
      throw errorCode(error) === 'EAGAIN'
        ? errorWithCode('EAGAIN', `${path} is in use by another server or plugin`)
        : error;
    }
  }

  after(milliseconds: number, action: () => unknown): Closable {
    checkAction('after', action);
    const timer = this.own(
      after(milliseconds, () => {
        timer.close();
        this.#scope.runCallback(action);
      }),
    );
    return timer;
  }

  every(milliseconds: number, action: () => unknown): Closable {
    checkAction('every', action);
    const tick = () => {
      timer = after(Math.max(1, milliseconds), tick);
      this.#scope.runCallback(action);
    };
    let timer = after(milliseconds, tick);
    return this.own({ close: () => timer.close() });
  }

  run(command: readonly string[], options?: RunOptions): Promise<string> {
    return this.#scope.perform(() => {
      const running = runCommand(command, options);
      return options?.mayOutliveUs
        ? running.output
        : running.output.finally(this.own(running).close);
    });
  }

  spawn(
    command: readonly string[],
    options?: SpawnOptions & { readonly stdio?: undefined },
  ): ChildProcess<StandardStreams>;
  spawn(command: readonly string[], options?: SpawnOptions): ChildProcess;
  spawn(command: readonly string[], options?: SpawnOptions): ChildProcess {
    return spawnChild(this.#scope, command, options);
  }

  connect(address: SocketAddress, options?: ConnectOptions): Promise<Socket> {
    return this.#withIo((io) => io.connect(this.#scope, address, options));
  }

  listenOn(address: IpAddress, options?: ListenOptions): Promise<SocketListener<IpAddress>>;
  listenOn(address: UnixAddress, options?: ListenOptions): Promise<SocketListener<UnixAddress>>;
  listenOn(address: SocketAddress, options?: ListenOptions): Promise<SocketListener>;
  listenOn(address: SocketAddress, options?: ListenOptions): Promise<SocketListener> {
    return this.#withIo((io) => io.listenOn(this.#scope, address, options));
  }

  bindUdp(address: IpAddress, options?: UdpOptions): Promise<UdpSocket> {
    return this.#withIo((io) => io.bindUdp(this.#scope, address, options));
  }

  watch(path: string, onChange: () => unknown): Promise<Closable> {
    return this.#withIo((io) => io.watch(this.#scope, path, onChange));
  }

  #withIo<Result>(open: (io: typeof import('./io/index.ts')) => Promise<Result>): Promise<Result> {
    return this.#scope.perform(async () => {
      const io = await import('./io/index.ts');
      this.#scope.checkOpen();
      return open(io);
    });
  }

  async startJob<Input, Result, Handlers extends RpcHandlers<Handlers>>(
    input: Input,
    handlers = {} as Handlers,
  ): Promise<RunningJob<Result>> {
    const { startJob } = await this.#scope.perform(() => import('./start-job.ts'));
    const job = startJob<Result, Handlers>(this.#launch, input, handlers);
    const { close } = this.own(job);
    return { close, result: this.#scope.perform(() => job.result).finally(close) };
  }

  call(designator: string, params?: unknown): Promise<unknown> {
    return this.#scope.perform(() => this.#callbacks.invoke(designator, params));
  }

  listen(...listener: Parameters<Context['listen']>): Closable {
    this.#listeners.add(listener);
    this.#callbacks.listen(listener[0]);
    return this.own({ close: () => this.#listeners.delete(listener) });
  }

  deliverEvent(source: string, event?: string, payload?: unknown): void {
    preservingCurrentPlugin(() => {
      for (const [callsign, onEvent, onStop] of [...this.#listeners]) {
        if (callsign === source) {
          this.#scope.runCallback(() =>
            event === undefined ? onStop?.() : onEvent(event, payload),
          );
        }
      }
    });
  }

  setSubsystem(subsystem: Subsystem, active: boolean): void {
    this.#callbacks.setSubsystem(subsystem, active);
  }

  own(resource: Closable): Closable {
    return this.#scope.own(resource);
  }
}

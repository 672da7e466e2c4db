import type { Closable } from '../../../bindings/core.ts';
import { type Files, files, lock } from '../../../bindings/files.ts';
import { loadAddon } from '../../../bindings/host.ts';
import { after } from '../../../bindings/loop.ts';
import { codeOf, traceOf } from '../../base/errors.ts';
import { createLog, type Log } from '../../base/log.ts';
import type { Context } from '../../sdk/context.ts';
import { type RunOptions, runCommand } from '../../base/run-command.ts';
import type { RunningJob } from './workers/job.ts';
import type { Offer } from './workers/link.ts';
import type { Framework } from './framework.ts';
import type { Launch, Owner } from './instance.ts';
import type { Subsystem } from './subsystems.ts';
import { blameIfBreached, watchdog } from './watchdog.ts';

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
  readonly #owner: Owner;
  readonly #classname: string;
  readonly #open = new Set<Closable>();
  readonly #listeners = new Set<Parameters<Context['listen']>>();
  #files: Files | undefined;
  #closed = false;

  constructor(launch: Launch, owner: Owner, framework: Framework | undefined) {
    this.#owner = owner;
    this.#classname = launch.classname;
    this.framework = framework;
    this.callsign = launch.callsign;
    this.log = createLog(launch.callsign);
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
        guarded[name] = (...parameters: unknown[]) => this.#perform(() => operation(...parameters));
      }
      this.#files = guarded as unknown as Files;
    }
    return this.#files;
  }

  async lock(path: string): Promise<Closable> {
    try {
      return this.own(await this.#perform(() => lock(path)));
    } catch (error) {
      throw codeOf(error) === 'EAGAIN'
        ? Object.assign(new Error(`${path} is in use by another server or plugin`), {
            code: 'EAGAIN',
          })
        : error;
    }
  }

  after(milliseconds: number, action: () => unknown): Closable {
    const timer = this.own(
      after(milliseconds, () => {
        timer.close();
        this.#run(action);
      }),
    );
    return timer;
  }

  every(milliseconds: number, action: () => unknown): Closable {
    const tick = () => {
      timer = after(Math.max(1, milliseconds), tick);
      this.#run(action);
    };
    let timer = after(milliseconds, tick);
    return this.own({ close: () => timer.close() });
  }

  run(command: readonly string[], options?: RunOptions): Promise<string> {
    return this.#perform(() => {
      const running = runCommand(command, options);
      return options?.mayOutliveUs
        ? running.output
        : running.output.finally(this.own(running).close);
    });
  }

  async startJob<Input, Result, Server extends Offer<Server>>(
    input: Input,
    offer: Server,
  ): Promise<RunningJob<Result>> {
    const { startJob } = await this.#perform(() => import('./workers/job.ts'));
    const job = startJob<Input, Result, Server>(this.#classname, input, offer);
    const { close } = this.own(job);
    return { close, result: this.#perform(() => job.result).finally(close) };
  }

  call(designator: string, params?: unknown): Promise<unknown> {
    return this.#perform(() => this.#owner.invoke(designator, params));
  }

  listen(...listener: Parameters<Context['listen']>): Closable {
    this.#listeners.add(listener);
    this.#owner.listen(listener[0]);
    return this.own({ close: () => this.#listeners.delete(listener) });
  }

  hear(source: string, event?: string, payload?: unknown): void {
    const { suspect } = watchdog;
    for (const [callsign, heard, gone] of [...this.#listeners]) {
      if (callsign === source) {
        this.#run(() => (event === undefined ? gone?.() : heard(event, payload)));
      }
    }
    watchdog.suspect = suspect;
  }

  setSubsystem(subsystem: Subsystem, active: boolean): void {
    this.#owner.setSubsystem(subsystem, active);
  }

  own(resource: Closable): Closable {
    const owned = {
      close: () => {
        if (this.#open.delete(owned)) {
          resource.close();
        }
      },
    };
    this.#open.add(owned);
    // Work that outlasts the deactivation must not leave anything open either.
    if (this.#closed) {
      owned.close();
    }
    return owned;
  }

  close(): void {
    this.#closed = true;
    for (const resource of [...this.#open].reverse()) {
      this.#run(resource.close);
    }
  }

  /** An instance that has been closed must not write over the files of the next one. */
  async #perform<Result>(operation: () => Promise<Result>): Promise<Result> {
    if (this.#closed) {
      throw new Error(`${this.callsign} has been deactivated`);
    }
    try {
      return await operation();
    } finally {
      watchdog.suspect = this.#owner;
    }
  }

  #run(action: () => unknown): void {
    const report = (error: unknown) =>
      blameIfBreached(this.#owner) ?? this.log.error(traceOf(error));
    watchdog.suspect = this.#owner;
    try {
      const result = action();
      if (result instanceof Promise) {
        result.catch(report);
      }
    } catch (error) {
      report(error);
    }
  }
}

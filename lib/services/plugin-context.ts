import type { Closable } from '../../bindings/core.ts';
import { files, lock } from '../../bindings/files.ts';
import { loadAddon } from '../../bindings/host.ts';
import { after } from '../../bindings/loop.ts';
import { codeOf, traceOf } from '../errors.ts';
import { createLog, type Log } from '../log.ts';
import type { Context } from '../plugin/context.ts';
import type { Launch } from './instance.ts';

export class PluginContext implements Context {
  readonly callsign: string;
  readonly log: Log;
  readonly persistentPath: string;
  readonly volatilePath: string;
  readonly dataPath: string;
  readonly files = files;
  readonly loadAddon = loadAddon;
  readonly #open = new Set<Closable>();
  #closed = false;

  constructor(launch: Launch) {
    this.callsign = launch.callsign;
    this.log = createLog(launch.callsign);
    this.persistentPath = launch.persistentPath;
    this.volatilePath = launch.volatilePath;
    this.dataPath = launch.dataPath;
  }

  async lock(path: string): Promise<Closable> {
    try {
      return this.own(await lock(path));
    } catch (error) {
      throw codeOf(error) === 'EAGAIN'
        ? new Error(`${path} is in use by another server or plugin`)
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

  #run(action: () => unknown): void {
    const report = (error: unknown) => this.log.error(traceOf(error));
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

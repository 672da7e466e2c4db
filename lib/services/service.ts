import type { Config } from '../config/config.ts';
import type { PluginEntry } from '../config/plugin-entry.ts';
import { within } from '../deadline.ts';
import { messageOf, RpcError } from '../errors.ts';
import { resolvePath } from '../files/paths.ts';
import { createLog, type Log } from '../log.ts';
import type { Description, Instance, Launch } from './instance.ts';
import { LocalInstance } from './local-instance.ts';

/** A call that its handler has not answered yet. */
export interface PendingCall {
  readonly designator: string;
  fail(error: unknown): void;
}

/** A plugin that answers calls. */
export interface Active {
  readonly instance: Instance;
  readonly description: Description;
}

export interface Observer {
  emitted(
    service: Service,
    event: string,
    payload: unknown,
    topics: readonly string[] | undefined,
  ): void;
  /** The plugin answers no more calls, and has sent its last event. */
  ended(service: Service): void;
}

/** One configured plugin, through all its activations. */
export class Service {
  readonly callsign: string;
  readonly entry: PluginEntry;
  readonly log: Log;
  readonly pending = new Set<PendingCall>();
  active: Active | undefined;
  /** Set while an activation is under way. It never rejects. */
  activation: Promise<void> | undefined;

  readonly #config: Config;
  readonly #observer: Observer;

  constructor(entry: PluginEntry, config: Config, observer: Observer) {
    this.callsign = entry.callsign;
    this.entry = entry;
    this.log = createLog(entry.callsign);
    this.#config = config;
    this.#observer = observer;
  }

  /** The JavaScript file that the locator names, if it names one. */
  get script(): string | undefined {
    const { locator } = this.entry;
    return /\.m?js$/.test(locator) ? resolvePath(this.#config.systempath, locator) : undefined;
  }

  activate(): Promise<void> {
    this.activation ??= this.#start().finally(() => {
      this.activation = undefined;
    });
    return this.activation;
  }

  async deactivate(): Promise<void> {
    await this.activation;
    const instance = this.active?.instance;
    if (instance === undefined) {
      return;
    }
    this.active = undefined;
    const { deactivatems } = this.#config.limits;
    try {
      const late = `it took more than ${deactivatems} ms (limits.deactivatems)`;
      await within(deactivatems, instance.stop(), late);
    } catch (error) {
      this.log.error(`did not stop cleanly: ${messageOf(error)}`);
    }
    instance.close();
    for (const call of this.pending) {
      call.fail(new RpcError('ERROR_UNAVAILABLE', `${this.callsign} was deactivated`));
    }
    this.#observer.ended(this);
  }

  async #start(): Promise<void> {
    const instance = new LocalInstance(this.#launch(), {
      emit: (event, payload, topics) => this.#observer.emitted(this, event, payload, topics),
    });
    const { activatems } = this.#config.limits;
    try {
      const late = `it took more than ${activatems} ms (limits.activatems)`;
      this.active = { instance, description: await within(activatems, instance.start(), late) };
    } catch (error) {
      instance.close();
      this.log.error(`could not be activated: ${messageOf(error)}`);
    }
  }

  #launch(): Launch {
    const { callsign, classname, persistentpathpostfix, volatilepathpostfix } = this.entry;
    const below = (folder: string, name: string) => resolvePath('/', `${folder}/${name}`);
    return {
      callsign,
      classname,
      script: this.script,
      configuration: this.entry.configuration,
      persistentPath: below(this.#config.persistentpath, persistentpathpostfix || callsign),
      volatilePath: below(this.#config.volatilepath, volatilepathpostfix || callsign),
      dataPath: below(this.#config.datapath, classname),
    };
  }
}

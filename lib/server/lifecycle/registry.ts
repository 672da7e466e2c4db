import { log } from '../../base/log.ts';
import { withTimeout } from '../../base/timeout.ts';
import { configured } from '../../schema/configured.ts';
import { array, isObject, ValidationError } from '../../schema/schema.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';
import { splitCallsign } from '../config/callsign.ts';
import { subsystemSchema } from '../config/conditions.ts';
import type { Config } from '../config/config.ts';
import type { PluginEntry } from '../config/plugin-entry.ts';
import { type Framework, systemClasses, type Watcher } from './framework.ts';
import { absenceOf, instantiate } from './launch.ts';
import { Service, type ServiceHost } from './service.ts';
import { Subsystems } from './subsystems.ts';

/** How long a plugin that is slow to start keeps those after it in `startuporder` waiting. */
const patienceMs = 1000;

export interface Listener extends Omit<Watcher, 'emitted'> {
  emitted(service: Service, event: string, payload: unknown, topics?: readonly string[]): void;
  invoke: ServiceHost['invoke'];
}

/** The Controller's `subsystems` are those that start inactive. */
function externalSubsystems({ plugins: [controller] }: Config): Subsystem[] {
  const listed = isObject(controller?.configuration) ? controller.configuration.subsystems : [];
  try {
    return configured(array(subsystemSchema)).read(listed ?? []);
  } catch (error) {
    throw error instanceof ValidationError
      ? new Error(error.describe("the Controller's subsystems"))
      : error;
  }
}

function inStartupOrder(services: readonly Service[]): Service[][] {
  const rank = ({ entry }: Service) => {
    const system = systemClasses.indexOf(entry.classname);
    return system < 0 ? entry.startuporder : system - systemClasses.length;
  };
  const ranks = [...new Set(services.map(rank))].sort((left, right) => left - right);
  return ranks.map((wanted) => services.filter((service) => rank(service) === wanted));
}

/** All plugins, by callsign. */
export class Registry {
  readonly subsystems: Subsystems;
  readonly #services = new Map<string, Service>();
  /** The callsigns that a plugin has ever listened to. */
  readonly #heard = new Set<string>();
  readonly #config: Config;
  readonly #host: ServiceHost;
  #started = () => {};

  /** `framework` is asked for only when a plugin starts. */
  constructor(config: Config, listener: Listener, framework: () => Framework) {
    this.#config = config;
    const controlled = config.plugins.flatMap(({ control }) => control);
    this.subsystems = new Subsystems(externalSubsystems(config), controlled, (...change) => {
      listener.subsystemChanged(...change);
      for (const service of this.all()) {
        service.subsystemChanged(...change);
      }
    });
    this.#host = {
      limits: config.limits,
      subsystems: this.subsystems,
      absence: ({ entry }) => absenceOf(entry),
      instantiate: (service, owner) => instantiate(service, owner, framework()),
      emitted: (service, event, payload, topics) => {
        listener.emitted(service, event, payload, topics);
        this.#share(service, event, payload);
      },
      shared: (service, event, payload) => this.#share(service, event, payload),
      listens: (callsign) => this.#heard.add(callsign),
      invoke: listener.invoke,
      changed: (service) => {
        listener.stateChanged(service);
        if (service.active === undefined) {
          this.#share(service);
        }
      },
    };
    const started = new Promise<void>((resolve) => {
      this.#started = resolve;
    });
    for (const entry of config.plugins) {
      this.add(entry).expect(started);
    }
  }

  find(callsign: string): Service | undefined {
    return this.#services.get(callsign);
  }

  /** The callsign and version in a name from a client. */
  split(name: string): { callsign: string; version?: number } {
    return splitCallsign(name, this.#config.compatibility);
  }

  /** As `find`, for a name from a client, which in the 4.4 dialect may end in a version. */
  resolve(name: string): Service | undefined {
    const { callsign, version } = this.split(name);
    const service = this.find(callsign);
    return version === undefined || service?.versions.includes(version) ? service : undefined;
  }

  all(): Service[] {
    return [...this.#services.values()];
  }

  add(entry: PluginEntry): Service {
    const service = new Service(entry, this.#host);
    service.error = absenceOf(entry);
    if (service.error !== undefined) {
      service.state = 'Unavailable';
      service.log.warning(`unavailable: ${service.error}`);
    }
    this.#services.set(entry.callsign, service);
    return service;
  }

  async remove(service: Service): Promise<void> {
    await service.retire('Requested');
    if (this.find(service.callsign) === service) {
      this.#services.delete(service.callsign);
    }
  }

  /** Resolves when every plugin that starts by itself has succeeded or failed. */
  async start(): Promise<void> {
    const { disablepluginautoactivation } = this.#config;
    const due = this.all().filter((service) => {
      if (service.startmode === 'Unavailable') {
        service.state = 'Unavailable';
      }
      const allowed = !disablepluginautoactivation || service.callsign === 'Controller';
      return allowed && service.startmode === 'Activated' && service.state !== 'Unavailable';
    });
    if (disablepluginautoactivation) {
      log.info('plugins wait to be activated (disablepluginautoactivation)');
    }
    const activations: Promise<unknown>[] = [];
    let earlier: Promise<unknown> = Promise.resolve();
    for (const group of inStartupOrder(due)) {
      const turn = earlier;
      const started = group.map((service) => {
        // A failure is in the log and the plugin's status.
        const activation = turn
          .then(() => (service.keptDown ? undefined : service.activate('Startup')))
          .catch(() => undefined);
        service.expect(activation);
        return activation;
      });
      activations.push(...started);
      earlier = turn
        .then(() => withTimeout(patienceMs, Promise.all(started), ''))
        .catch(() => undefined);
    }
    this.#started();
    await Promise.all(activations);
  }

  /** In the reverse of the order of starting. */
  async stop(): Promise<void> {
    const stopped: Promise<unknown>[] = [];
    for (const group of inStartupOrder(this.all()).reverse()) {
      stopped.push(Promise.all(group.map((service) => service.retire('Shutdown'))));
      await withTimeout(patienceMs, stopped.at(-1) as Promise<unknown>, '').catch(() => undefined);
    }
    await Promise.all(stopped);
  }

  #share(source: Service, event?: string, payload?: unknown): void {
    if (this.#heard.has(source.callsign)) {
      for (const service of this.#services.values()) {
        service.hear(source, event, payload);
      }
    }
  }
}

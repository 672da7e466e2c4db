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
import { instantiate, unavailableReasonOf } from './launch.ts';
import { Service, type ServiceHost } from './service.ts';
import { Subsystems } from './subsystems.ts';

/** How long a plugin that is slow to start or stop may delay the next group in `startuporder`. */
const groupTimeoutMs = 1000;

export interface RegistryListener extends Omit<Watcher, 'emitted'> {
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
  readonly #listenedTo = new Set<string>();
  readonly #config: Config;
  readonly #host: ServiceHost;
  #started = () => {};

  /** `framework` is not called until a plugin starts. */
  constructor(config: Config, listener: RegistryListener, framework: () => Framework) {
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
      unavailableReason: ({ entry }) => unavailableReasonOf(entry),
      instantiate: (service, callbacks) => instantiate(service, callbacks, framework()),
      emitted: (service, event, payload, topics) => {
        listener.emitted(service, event, payload, topics);
        this.#deliverToPlugins(service, event, payload);
      },
      emittedInternal: (service, event, payload) => this.#deliverToPlugins(service, event, payload),
      listenerAdded: (callsign) => this.#listenedTo.add(callsign),
      invoke: listener.invoke,
      changed: (service) => {
        listener.stateChanged(service);
        if (service.active === undefined) {
          this.#deliverToPlugins(service);
        }
      },
    };
    const started = new Promise<void>((resolve) => {
      this.#started = resolve;
    });
    for (const entry of config.plugins) {
      this.add(entry).setPendingActivation(started);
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
    service.error = unavailableReasonOf(entry);
    if (service.error !== undefined) {
      service.state = 'Unavailable';
      service.log.warning(`unavailable: ${service.error}`);
    }
    this.#services.set(entry.callsign, service);
    return service;
  }

  async remove(service: Service): Promise<void> {
    await service.deactivatePermanently('Requested');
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
      const previousGroups = earlier;
      const started = group.map((service) => {
        // A failure is in the log and the plugin's status.
        const activation = previousGroups
          .then(() => (service.skipsStartup ? undefined : service.activate('Startup')))
          .catch(() => undefined);
        service.setPendingActivation(activation);
        return activation;
      });
      activations.push(...started);
      earlier = previousGroups
        .then(() => withTimeout(groupTimeoutMs, Promise.all(started), ''))
        .catch(() => undefined);
    }
    this.#started();
    await Promise.all(activations);
  }

  /** Stops the plugins, in the reverse of their startup order. */
  async stop(): Promise<void> {
    const stopped: Promise<unknown>[] = [];
    for (const group of inStartupOrder(this.all()).reverse()) {
      stopped.push(Promise.all(group.map((service) => service.deactivatePermanently('Shutdown'))));
      await withTimeout(groupTimeoutMs, stopped.at(-1) as Promise<unknown>, '').catch(
        () => undefined,
      );
    }
    await Promise.all(stopped);
  }

  #deliverToPlugins(source: Service, event?: string, payload?: unknown): void {
    if (this.#listenedTo.has(source.callsign)) {
      for (const service of this.#services.values()) {
        service.deliverEvent(source, event, payload);
      }
    }
  }
}

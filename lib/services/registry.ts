import type { Config } from '../config/config.ts';
import { isBuiltIn } from './load-class.ts';
import { type Observer, Service } from './service.ts';

/** All configured plugins, by callsign. */
export class Registry {
  readonly #services = new Map<string, Service>();

  constructor(config: Config, observer: Observer) {
    for (const entry of config.plugins) {
      this.#services.set(entry.callsign, new Service(entry, config, observer));
    }
  }

  find(callsign: string): Service | undefined {
    return this.#services.get(callsign);
  }

  async start(): Promise<void> {
    const activations = [...this.#services.values()].map((service) => {
      const { classname, startmode } = service.entry;
      if (service.script === undefined && !isBuiltIn(classname)) {
        return service.log.warning(`unavailable: this build has no class ${classname}`);
      }
      return startmode === 'Activated' ? service.activate() : undefined;
    });
    await Promise.all(activations);
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#services.values()].map((service) => service.deactivate()));
  }
}

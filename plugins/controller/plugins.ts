import { errorMessage, RpcError } from 'thunderlet';
import type { Service } from '../../lib/server/system-plugins.ts';
import {
  bareParams,
  CannotSuspend,
  configurationSchema,
  type Framework,
  systemClasses,
} from '../../lib/server/system-plugins.ts';
import { restoreSecrets } from './redact.ts';

const maxPlugins = 512;

/** The Controller's operations on plugins. They fail with the same errors as Thunder's. */
export class Plugins {
  readonly #framework: Framework;

  constructor(framework: Framework) {
    this.#framework = framework;
  }

  find(callsign: string | undefined): Service {
    const service = this.#framework.registry.resolve(callsign ?? '');
    if (service === undefined) {
      const cause = callsign ? `there is no plugin ${callsign}` : 'a callsign is needed';
      throw new RpcError('ERROR_UNKNOWN_KEY', cause);
    }
    return service;
  }

  /** Like `find`, but throws for the Controller itself. */
  findNonController(callsign: string): Service {
    const service = this.find(callsign);
    if (service.callsign === 'Controller') {
      throw new RpcError('ERROR_PRIVILIGED_REQUEST', 'this cannot be done to the Controller');
    }
    return service;
  }

  /** No plugin here can be suspended or hibernated. */
  rejectUnsupported(callsign: string, action: 'suspended' | 'resumed' | 'hibernated'): never {
    const { active } = this.findNonController(callsign);
    const cause = `${callsign} cannot be ${action}`;
    if (action !== 'hibernated') {
      throw new CannotSuspend(cause);
    }
    if (active === undefined) {
      throw new RpcError('ERROR_ILLEGAL_STATE', `${callsign} is not activated`);
    }
    const isInProcess = active.instance.processId === undefined;
    throw new RpcError(isInProcess ? 'ERROR_INPROC' : 'ERROR_NOT_SUPPORTED', cause);
  }

  clone(original: string, callsign: string): string {
    const { registry, config } = this.#framework;
    const { entry, configuration } = this.findNonController(original);
    if (systemClasses.includes(entry.classname) || callsign === 'Controller') {
      throw new RpcError('ERROR_PRIVILIGED_REQUEST', 'there can be only one of that');
    }
    const existing = registry.find(callsign);
    // Thunder 4.4 lets a client make the same clone again.
    if (existing?.entry.classname === entry.classname && config.compatibility === '4.4') {
      return callsign;
    }
    if (existing) {
      throw new RpcError('ERROR_DUPLICATE_KEY', `there is a plugin ${callsign} already`);
    }
    if (registry.all().length >= maxPlugins) {
      throw new RpcError('ERROR_GENERAL', `there are ${maxPlugins} plugins already`);
    }
    // The clone gets folders of its own.
    const folders = { persistentpathpostfix: undefined, volatilepathpostfix: undefined };
    return registry.add({ ...entry, ...folders, callsign, configuration }).callsign;
  }

  configure(callsign: string | undefined, written: unknown): void {
    const service = this.find(callsign);
    if (!['Deactivated', 'Precondition', 'Unavailable'].includes(service.state)) {
      throw new RpcError('ERROR_GENERAL', `${callsign} must be deactivated first`);
    }
    service.configuration = restoreSecrets(
      bareParams(configurationSchema)(written, undefined),
      service.configuration,
    );
  }

  /** Without a callsign, stores all plugins. Clones are not stored: they end with the server. */
  async persist(callsign: string | undefined, restoreFromFiles = false): Promise<void> {
    const { registry, overrides, config } = this.#framework;
    const chosen = callsign === undefined ? registry.all() : [this.find(callsign || 'Controller')];
    const reset = ({ entry }: Service) => ({
      configuration: entry.configuration,
      startmode: entry.startmode,
    });
    try {
      const listed = chosen.filter(({ entry }) => config.plugins.includes(entry));
      await overrides.save(
        listed.map((service) => (restoreFromFiles ? { ...service, ...reset(service) } : service)),
      );
      if (restoreFromFiles) {
        for (const service of chosen) {
          Object.assign(service, reset(service));
        }
      }
    } catch (error) {
      throw new RpcError('ERROR_GENERAL', errorMessage(error));
    }
  }
}

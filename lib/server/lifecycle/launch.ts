// How a configured plugin becomes a running instance.

import { resolvePath } from '../../base/paths.ts';
import { ValidationError } from '../../schema/schema.ts';
import type { Config } from '../config/config.ts';
import { type PluginEntry, workerSettings } from '../config/plugin-entry.ts';
import { type Framework, systemClasses } from './framework.ts';
import type { Instance, InstanceCallbacks, LaunchOptions } from './instance.ts';
import { isBuiltIn } from './load-class.ts';
import { LocalInstance } from './local-instance.ts';
import type { Service } from './service.ts';

type Configured = Pick<Service, 'entry' | 'configuration'>;

function isScript({ locator, classname }: PluginEntry): boolean {
  return (
    (locator.endsWith('.js') || locator.endsWith('.mjs')) && !systemClasses.includes(classname)
  );
}

export function launchOf({ entry, configuration }: Configured, config: Config): LaunchOptions {
  const { callsign, classname, locator, persistentpathpostfix, volatilepathpostfix } = entry;
  const below = (folder: string, name: string) => resolvePath('/', `${folder}/${name}`);
  return {
    callsign,
    classname,
    script: isScript(entry) ? resolvePath(config.systempath, locator) : undefined,
    configuration,
    origin:
      configuration === entry.configuration ? entry.origin : 'as it was set through the Controller',
    compatibility: config.compatibility,
    persistentPath: below(config.persistentpath, persistentpathpostfix || callsign),
    volatilePath: below(config.volatilepath, volatilepathpostfix || callsign),
    serverPaths: {
      persistent: config.persistentpath,
      volatile: config.volatilepath,
      data: config.datapath,
    },
    dataPath: below(config.datapath, classname),
  };
}

/** Why this build cannot run the plugin, or undefined if it can. */
export function unavailableReasonOf(entry: PluginEntry): string | undefined {
  const { classname } = entry;
  return isScript(entry) || isBuiltIn(classname)
    ? undefined
    : `this build has no class "${classname}"`;
}

export async function instantiate(
  service: Service,
  callbacks: InstanceCallbacks,
  framework: Framework,
): Promise<Instance> {
  const launch = launchOf(service, framework.config);
  if (systemClasses.includes(launch.classname)) {
    return new LocalInstance(launch, callbacks, framework);
  }
  try {
    const settings = workerSettings(service.entry, service.configuration);
    if (settings === undefined) {
      return new LocalInstance(launch, callbacks);
    }
    const { WorkerInstance } = await import('./worker-instance.ts');
    return new WorkerInstance(launch, callbacks, settings, framework.config.limits);
  } catch (error) {
    throw error instanceof ValidationError ? new Error(error.describe('')) : error;
  }
}

import type { Log } from '../../base/log.ts';
import { configured } from '../../schema/configured.ts';
import {
  copyOf,
  type Fields,
  object,
  type Shape,
  unknownNames,
  ValidationError,
} from '../../schema/schema.ts';
import type { PluginClass } from '../../sdk/plugin.ts';
import type { LaunchOptions } from './instance.ts';

/** Validates a plugin's configuration. The error names the invalid key and where it was set. */
export function readSettings(
  { settings }: PluginClass,
  { configuration, origin }: LaunchOptions,
  log: Log,
): Fields<Shape> {
  // A copy, because reading fills in the defaults.
  const given = copyOf(configuration ?? {});
  for (const name of unknownNames(settings, given)) {
    if (name !== 'root' && name !== 'outofprocess') {
      log.warning(`unknown key "configuration.${name}"`);
    }
  }
  try {
    return configured(object(settings)).read(given);
  } catch (error) {
    throw error instanceof ValidationError
      ? new Error(`${error.describe('configuration')} (${origin})`)
      : error;
  }
}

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
import type { Launch } from './instance.ts';

/** Throws, naming the key and where it was given. */
export function readSettings(
  { settings }: PluginClass,
  { configuration, origin }: Launch,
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

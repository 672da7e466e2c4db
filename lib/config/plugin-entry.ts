import {
  anything,
  array,
  boolean,
  integer,
  isObject,
  object,
  oneOf,
  optional,
  Refusal,
  type Schema,
  string,
} from '../plugin/schema.ts';
import { reportKeys } from './keys.ts';

export type StartMode = 'Activated' | 'Deactivated' | 'Unavailable';

/** One plugin, as it is configured. */
export interface PluginEntry {
  readonly callsign: string;
  readonly classname: string;
  readonly locator: string;
  readonly startmode: StartMode;
  readonly versions: readonly number[] | undefined;
  readonly persistentpathpostfix: string | undefined;
  readonly volatilepathpostfix: string | undefined;
  readonly configuration: unknown;
}

/** A callsign names a folder, and is cut from a designator at `@`. */
export const callsignSchema: Schema<string> = {
  json: { type: 'string' },
  read(value) {
    const callsign = string({ min: 1, max: 200 }).read(value);
    if (/^\.|[/@\p{Cc}]/u.test(callsign)) {
      throw new Refusal('cannot start with a dot, or contain "/", "@" or a control character');
    }
    return callsign;
  },
};

/** Older generators write the object as a string of JSON. */
const configurationSchema: Schema<unknown> = {
  ...anything(),
  read(value) {
    try {
      const parsed = typeof value === 'string' ? JSON.parse(value || '{}') : value;
      if (isObject(parsed)) {
        return parsed;
      }
    } catch {
      // Refused below.
    }
    throw new Refusal('must be an object');
  },
};

const shape = {
  callsign: optional(callsignSchema),
  classname: string({ min: 1 }),
  locator: optional(string(), ''),
  // The last two are Thunder 4's, for plugins that can be suspended.
  startmode: optional(oneOf(['Activated', 'Deactivated', 'Unavailable', 'Resumed', 'Suspended'])),
  autostart: optional(boolean(), true),
  versions: optional(array(integer({ min: 0 }))),
  persistentpathpostfix: optional(string()),
  volatilepathpostfix: optional(string()),
  configuration: optional(configurationSchema),
};

const withoutEffect = `resumed control webui throttle communicator systemrootpath startuporder
  precondition termination root`;

/** Throws a Refusal. `origin` is for warnings. */
export function readPluginEntry(value: unknown, origin: string, fileName?: string): PluginEntry {
  const { startmode, autostart, ...entry } = object(shape).read(value);
  reportKeys(origin, shape, value, withoutEffect);
  const mode = startmode ?? (autostart ? 'Activated' : 'Deactivated');
  return {
    callsign: entry.callsign ?? callsignSchema.read(fileName ?? entry.classname),
    classname: entry.classname,
    locator: entry.locator,
    startmode: mode === 'Resumed' || mode === 'Suspended' ? 'Activated' : mode,
    versions: entry.versions,
    persistentpathpostfix: entry.persistentpathpostfix,
    volatilepathpostfix: entry.volatilepathpostfix,
    configuration: entry.configuration,
  };
}

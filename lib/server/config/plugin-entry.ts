import { configured } from '../../schema/configured.ts';
import {
  anything,
  array,
  boolean,
  copyOf,
  integer,
  isObject,
  object,
  oneOf,
  optional,
  readAt,
  type Schema,
  string,
  ValidationError,
} from '../../schema/schema.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';
import { callsignSchema } from './callsign.ts';
import { type Condition, conditionSchema, subsystemSchema } from './conditions.ts';
import { reportKeys } from './keys.ts';
import { type ProcessSettings, processShape } from './process.ts';

export type StartMode = 'Activated' | 'Deactivated' | 'Unavailable';

/** One plugin, as it is configured. */
export interface PluginEntry {
  /** The file that contains this entry. */
  readonly origin: string;
  readonly callsign: string;
  readonly classname: string;
  readonly locator: string;
  readonly startmode: StartMode;
  readonly versions: readonly number[] | undefined;
  readonly persistentpathpostfix: string | undefined;
  readonly volatilepathpostfix: string | undefined;
  readonly startuporder: number;
  readonly precondition: readonly Condition[];
  readonly termination: readonly Condition[];
  readonly control: readonly Subsystem[];
  readonly root: unknown;
  readonly outofprocess: boolean | undefined;
  readonly configuration: unknown;
}

/** Older generators write the object as a string of JSON. */
export const configurationSchema: Schema<unknown> = {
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
    throw new ValidationError('must be an object');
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
  startuporder: optional(integer({ min: 0 }), 1000),
  precondition: optional(array(conditionSchema), []),
  termination: optional(array(conditionSchema), []),
  control: optional(array(subsystemSchema), []),
  root: optional(anything()),
  outofprocess: optional(boolean()),
  configuration: optional(configurationSchema),
};

const rootShape = {
  ...processShape,
  mode: optional(oneOf(['Off', 'Local', 'Container', 'Distributed'])),
  outofprocess: optional(boolean()),
};

const rootSchema = configured(object(rootShape));
const flagSchema = configured(object({ outofprocess: optional(boolean()) }));

/** The settings of the plugin's worker, if it is to have one. Throws a ValidationError. */
export function workerSettings(
  entry: PluginEntry,
  configuration: unknown,
): ProcessSettings | undefined {
  const inner = isObject(configuration) ? configuration : {};
  // An empty `root` in the configuration must not hide the entry's, which may confine the plugin.
  const given = copyOf(inner.root || entry.root || {});
  const { mode, outofprocess, ...settings } = readAt('root', rootSchema, given);
  // AVS loads large libraries, whose memory is freed only when the process exits.
  const byDefault = entry.classname === 'AVS';
  const older =
    outofprocess ??
    entry.outofprocess ??
    flagSchema.read({ outofprocess: inner.outofprocess }).outofprocess ??
    byDefault;
  if (mode === 'Container' || mode === 'Distributed') {
    throw new ValidationError(`is ${mode}, and only Off and Local are supported`, ['root', 'mode']);
  }
  return (mode === undefined ? older : mode === 'Local') ? settings : undefined;
}

const ignoredKeys = 'resumed webui throttle communicator systemrootpath';

/** Throws a ValidationError. `origin` is for warnings. */
export function readPluginEntry(value: unknown, origin: string, fileName?: string): PluginEntry {
  const { startmode, autostart, ...entry } = configured(object(shape)).read(value);
  reportKeys(origin, shape, value, ignoredKeys);
  const mode = startmode ?? (autostart ? 'Activated' : 'Deactivated');
  return {
    origin,
    callsign: entry.callsign ?? callsignSchema.read(fileName ?? entry.classname),
    classname: entry.classname,
    locator: entry.locator,
    startmode: mode === 'Resumed' || mode === 'Suspended' ? 'Activated' : mode,
    versions: entry.versions,
    persistentpathpostfix: entry.persistentpathpostfix,
    volatilepathpostfix: entry.volatilepathpostfix,
    startuporder: entry.startuporder,
    precondition: entry.precondition,
    termination: entry.termination,
    control:
      entry.classname === 'Provisioning' ? ['Provisioning', ...entry.control] : entry.control,
    root: entry.root,
    outofprocess: entry.outofprocess,
    configuration: entry.configuration,
  };
}

import { currentProcess } from '../../../bindings/process.ts';
import { errorMessage } from '../../base/errors.ts';
import { log } from '../../base/log.ts';
import { type Fields, integer, optional, type Schema } from '../../schema/schema.ts';
import { userOrGroup } from '../../sdk/system/users.ts';

/** Thunder reads a number as decimal. People write a mask in octal, as "027". */
const mask: Schema<number> = {
  json: { type: ['string', 'integer'] },
  read: (value) =>
    integer({ min: 0, max: 0o777 }).read(
      typeof value === 'string' && /^0[0-7]+$/.test(value) ? Number.parseInt(value, 8) : value,
    ),
};

export const processShape = {
  user: optional(userOrGroup),
  group: optional(userOrGroup),
  priority: optional(integer({ min: -20, max: 19 })),
  oomadjust: optional(integer({ min: -1000, max: 1000 })),
  umask: optional(mask),
};

export type ProcessSettings = Fields<typeof processShape>;

function attempt(change: (value: number) => void, value: number | undefined): void {
  try {
    // As in Thunder, 0 means no change.
    if (value) {
      change(value);
    }
  } catch (error) {
    log.warning(errorMessage(error));
  }
}

/**
 * Throws if the process cannot switch to the user or group, because it is not safe to continue with
 * more privilege.
 */
export function applyProcessSettings(settings: ProcessSettings): void {
  attempt(currentProcess.setOomAdjustment, settings.oomadjust);
  attempt(currentProcess.setPriority, settings.priority);
  if (settings.umask !== undefined) {
    currentProcess.setUmask(settings.umask);
  }
  if (settings.user || settings.group) {
    currentProcess.become(settings.user || undefined, settings.group || undefined);
  }
}

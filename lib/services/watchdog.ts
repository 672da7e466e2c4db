// Finds the plugin to blame when QuickJS stops a script for its time or its memory.

import { type Breach, host } from '../../bindings/host.ts';
import type { Limits } from '../config/limits.ts';
import { log } from '../log.ts';
import type { Owner } from './instance.ts';

export type Suspect = Pick<Owner, 'fail'>;

/**
 * Whoever was entered last. A plugin's code runs only after a call, or after something that its
 * context did, and each of those sets this.
 */
export const watchdog: { suspect: Suspect | undefined } = { suspect: undefined };

let limits: Limits;

function blame(suspect: Suspect | undefined, breach: Breach): string {
  const cause =
    breach === 'time'
      ? `it ran for more than ${limits.handlerms} ms without a pause (limits.handlerms)`
      : `the heap grew past ${limits.heapbytes} bytes (limits.heapbytes)`;
  if (suspect) {
    suspect.fail(breach === 'time' ? 'WatchdogExpired' : 'MemoryExceeded', cause);
  } else {
    log.error(`a script was stopped: ${cause}`);
  }
  return cause;
}

export function startWatchdog(configured: Limits): void {
  limits = configured;
  host.setLimits?.(limits.heapbytes, limits.handlerms, (breach) => blame(watchdog.suspect, breach));
}

/** For code that has caught an error and knows whose it is. Returns the cause, if it was a breach. */
export function blameIfBreached(suspect: Suspect | undefined): string | undefined {
  const breach = host.takeBreach?.();
  return breach && blame(suspect, breach);
}

// Finds the plugin to blame when QuickJS stops a script for its time or its memory.

import type { Closable } from '../../../bindings/core.ts';
import { type Breach, host } from '../../../bindings/host.ts';
import { log } from '../../base/log.ts';
import type { Limits } from '../config/limits.ts';
import type { Owner } from './instance.ts';

export type Suspect = Pick<Owner, 'fail'> & { readonly callsign?: string };

/**
 * The plugin whose code was entered last. It stays the suspect while the promise jobs that follow
 * run, because the engine cannot tell whose they are.
 */
let current: Suspect | undefined;

/** Call this before running a plugin's code, or resolving a promise that the plugin awaits. */
export function enterPlugin(plugin: Suspect): void {
  current = plugin;
}

/** Call this when the server starts work of its own, for which no plugin is to blame. */
export function leavePlugin(): void {
  current = undefined;
}

/** Runs `work`, which enters other plugins, and then returns to the plugin that was running. */
export function keepingCurrentPlugin(work: () => void): void {
  const caller = current;
  work();
  current = caller;
}

export function currentPlugin(): Suspect | undefined {
  return current;
}

/** The running plugins that came from a script. */
const scripted = new Set<{
  readonly script: string;
  readonly callsign: string;
  readonly owner: Suspect;
}>();
let limits: Limits;

export function noteScript(script: string, callsign: string, owner: Suspect): Closable {
  const note = { script, callsign, owner };
  scripted.add(note);
  return { close: () => scripted.delete(note) };
}

/** One plugin's promise job can run after another's call, so the stack has the last word. */
function culprit(suspect: Suspect | undefined, script: string | undefined): Suspect | undefined {
  const all = script === undefined ? [] : [...scripted];
  const own = all.filter((note) => note.script === script);
  const likely = own.length > 0 ? own : all;
  const isAmong = likely.some(
    ({ owner, callsign }) => owner === suspect || callsign === suspect?.callsign,
  );
  return isAmong ? suspect : (likely[0]?.owner ?? suspect);
}

function blame(suspect: Suspect | undefined, { limit, script }: Breach): string {
  const cause =
    limit === 'time'
      ? `it ran for more than ${limits.handlerms} ms without a pause (limits.handlerms)`
      : `the heap grew past ${limits.heapbytes} bytes (limits.heapbytes)`;
  const blamed = culprit(suspect, script);
  if (blamed) {
    blamed.fail(limit === 'time' ? 'WatchdogExpired' : 'MemoryExceeded', cause);
  } else {
    log.error(`a script was stopped: ${cause}`);
  }
  return cause;
}

export function startWatchdog(configured: Limits): void {
  limits = configured;
  host.setLimits?.(limits.heapbytes, limits.handlerms, () => blameIfBreached(current));
}

/** For code that has caught an error and knows whose it is. Returns the cause, if it was a breach. */
export function blameIfBreached(suspect: Suspect | undefined): string | undefined {
  const breach = host.takeBreach?.();
  return breach && blame(suspect, breach);
}

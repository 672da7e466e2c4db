// Finds the plugin that is responsible when QuickJS stops a script for its time or its memory.

import type { Closable } from '../../../bindings/core.ts';
import { type Breach, host } from '../../../bindings/host.ts';
import { log } from '../../base/log.ts';
import type { Limits } from '../config/limits.ts';
import type { InstanceCallbacks } from './instance.ts';

export type WatchedPlugin = Pick<InstanceCallbacks, 'fail'> & { readonly callsign?: string };

/**
 * The plugin whose code was entered last. The promise jobs that follow are attributed to it too,
 * because the engine cannot tell which plugin they belong to.
 */
let current: WatchedPlugin | undefined;

/** Call this before running a plugin's code, or resolving a promise that the plugin awaits. */
export function enterPlugin(plugin: WatchedPlugin): void {
  current = plugin;
}

/** Call this when the server starts work of its own, for which no plugin is responsible. */
export function leavePlugin(): void {
  current = undefined;
}

/** Runs `work`, which enters other plugins, and then returns to the plugin that was running. */
export function preservingCurrentPlugin(work: () => void): void {
  const caller = current;
  work();
  current = caller;
}

export function currentPlugin(): WatchedPlugin | undefined {
  return current;
}

/** The running plugins that came from a script. */
const scriptPlugins = new Set<{
  readonly script: string;
  readonly callsign: string;
  readonly plugin: WatchedPlugin;
}>();
let limits: Limits;

export function registerScript(script: string, callsign: string, plugin: WatchedPlugin): Closable {
  const entry = { script, callsign, plugin };
  scriptPlugins.add(entry);
  return { close: () => scriptPlugins.delete(entry) };
}

/**
 * One plugin's promise job can run after another plugin's call. So the script that was on the stack
 * takes precedence over `candidate`, the plugin that was entered last.
 */
function findOffender(
  candidate: WatchedPlugin | undefined,
  script: string | undefined,
): WatchedPlugin | undefined {
  const all = script === undefined ? [] : [...scriptPlugins];
  const own = all.filter((entry) => entry.script === script);
  const likely = own.length > 0 ? own : all;
  const isAmong = likely.some(
    ({ plugin, callsign }) => plugin === candidate || callsign === candidate?.callsign,
  );
  return isAmong ? candidate : (likely[0]?.plugin ?? candidate);
}

function reportBreach(candidate: WatchedPlugin | undefined, { limit, script }: Breach): string {
  const cause =
    limit === 'time'
      ? `it ran for more than ${limits.handlerms} ms without a pause (limits.handlerms)`
      : `the heap grew past ${limits.heapbytes} bytes (limits.heapbytes)`;
  const offender = findOffender(candidate, script);
  if (offender) {
    offender.fail(limit === 'time' ? 'WatchdogExpired' : 'MemoryExceeded', cause);
  } else {
    log.error(`a script was stopped: ${cause}`);
  }
  return cause;
}

export function startWatchdog(configured: Limits): void {
  limits = configured;
  host.setLimits?.(limits.heapbytes, limits.handlerms, () => reportPendingBreach(current));
}

/**
 * If a limit has been breached, fails the responsible plugin and returns the cause. Call this after
 * catching an error from the code of `candidate`.
 */
export function reportPendingBreach(candidate: WatchedPlugin | undefined): string | undefined {
  const breach = host.takeBreach?.();
  return breach && reportBreach(candidate, breach);
}

// Finds the plugin that is responsible when QuickJS stops a script for its time or its memory.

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
let limits: Limits;

/** Tells apart the plugins that come from scripts. It is set when the first script is loaded. */
export interface ScriptTracker {
  entered(plugin: WatchedPlugin): void;
  /** The plugin whose code is in `script`, given that `candidate` was entered last. */
  ownerOf(script: string, candidate: WatchedPlugin | undefined): WatchedPlugin | undefined;
  serverStopped(): void;
}

export let scriptTracker: ScriptTracker | undefined;

export function setScriptTracker(tracker: ScriptTracker): void {
  scriptTracker = tracker;
}

/** Call this before running a plugin's code, or resolving a promise that the plugin awaits. */
export function enterPlugin(plugin: WatchedPlugin): void {
  current = plugin;
  scriptTracker?.entered(plugin);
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

function reportBreach(candidate: WatchedPlugin | undefined, { limit, script }: Breach): string {
  const cause =
    limit === 'time'
      ? `it ran for more than ${limits.handlerms} ms without a pause (limits.handlerms)`
      : `the heap grew past ${limits.heapbytes} bytes (limits.heapbytes)`;
  const offender = (script && scriptTracker?.ownerOf(script, candidate)) || candidate;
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

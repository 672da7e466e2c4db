// Finds the plugin that is responsible for the code that runs: when QuickJS stops that code for its
// time or its memory, and when it calls a global function such as `setTimeout`.

import { type Breach, host } from '../../../bindings/host.ts';
import { log } from '../../base/log.ts';
import { type CallerScope, setScopeFinder } from '../../sdk/web/caller.ts';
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

/** A plugin's activation, as far as the watchdog needs to know it. */
export interface WatchedScope extends CallerScope {
  readonly callsign: string;
  readonly plugin: WatchedPlugin;
  /** The files of its script. It is empty for a built-in plugin. */
  readonly files: ReadonlySet<string>;
  readonly isOpen: boolean;
}

/** The latest activation of each callsign, which may have ended. */
const scopes = new Map<string, WatchedScope>();
let limits: Limits;

export function watchScope(scope: WatchedScope): void {
  scopes.set(scope.callsign, scope);
}

/**
 * One plugin's promise job can run after another plugin's call. So `script`, the file that is on the
 * stack, takes precedence over `candidate`, the plugin that was entered last.
 */
function findScope(
  candidate: WatchedPlugin | undefined,
  script: string | undefined,
): WatchedScope | undefined {
  const file = script?.replace(/\?v=\d+$/, '');
  const likely = [...scopes.values()].filter(({ files }) => file === undefined || files.has(file));
  const entered = likely.find(
    ({ plugin, callsign }) => plugin === candidate || callsign === candidate?.callsign,
  );
  return file === undefined
    ? entered
    : (entered ?? likely.find(({ isOpen }) => isOpen) ?? likely[0]);
}

setScopeFinder(() => {
  const script = host.callerScript();
  // On Node.js a call without a script on the stack is one of Node.js's own.
  return script === undefined && host.name === 'Node.js' ? undefined : findScope(current, script);
});

function reportBreach(candidate: WatchedPlugin | undefined, { limit, script }: Breach): string {
  const cause =
    limit === 'time'
      ? `it ran for more than ${limits.handlerms} ms without a pause (limits.handlerms)`
      : `the heap grew past ${limits.heapbytes} bytes (limits.heapbytes)`;
  const offender = (script && findScope(candidate, script)?.plugin) || candidate;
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

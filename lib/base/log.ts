import { requireModule } from '../../bindings/host.ts';
import { now } from '../../bindings/loop.ts';
import { currentProcess } from '../../bindings/process.ts';

import { redactSecrets } from './redact.ts';

const priorities = { error: 3, warning: 4, info: 6, debug: 7 } as const;

export type Level = keyof typeof priorities;
/**
 * Writes one line to the server's log, through `error`, `warning`, `info` or `debug`. An argument
 * that is not text is shown much as it would be written in code. Secrets are redacted, long lines
 * are cut, and lines that come too fast are dropped and counted. `debug` writes only when the
 * server's `loglevel` is `debug`.
 */
export type Log = Readonly<Record<Level, (...values: unknown[]) => void>>;

/** It is a variable of the environment so that workers inherit it. */
const levelVariable = 'THUNDERLET_LOGLEVEL';
let showsDebug = currentProcess.variable(levelVariable) === 'debug';

export function showDebugLines(): void {
  showsDebug = true;
  currentProcess.setVariable(levelVariable, 'debug');
}

function format(values: readonly unknown[]): string {
  return values.every((value) => typeof value === 'string')
    ? values.join(' ')
    : requireModule<{ formatValues: typeof format }>('format').formatValues(values);
}

const maxLineLength = 2000;
const burstLines = 100;
const linesPerSecond = 10;

let toSyslog = false;
let redirected: ((level: Level, message: string) => void) | undefined;

export function logToSyslog(): void {
  toSyslog = true;
}

/** For the command line, which shows the log in its own way or not at all. */
export function redirectLog(to: (level: Level, message: string) => void): void {
  redirected = to;
}

export function logsToSyslog(): boolean {
  return toSyslog;
}

/** Escapes control characters, so that a client's text cannot forge lines or control a terminal. */
function oneLine(message: string): string {
  const cut = message.length > maxLineLength ? `${message.slice(0, maxLineLength)}...` : message;
  return cut.replace(
    /\p{Cc}/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

function write(level: Level, message: string): boolean {
  const line = `${level}: ${redactSecrets(oneLine(message))}`;
  if (toSyslog) {
    currentProcess.syslog(priorities[level], line);
  }
  return toSyslog || currentProcess.printIfReady(2, `${line}\n`);
}

/** Each log has its own rate limit, so a noisy source cannot fill a disk or silence the others. */
export function createLog(source?: string): Log {
  const prefix = source === undefined ? '' : `${source}: `;
  let budget = burstLines;
  let refilledAt = now();
  let skipped = 0;
  const at =
    (level: Level) =>
    (...values: unknown[]) => {
      if (level === 'debug' && !showsDebug) {
        return;
      }
      const message = format(values);
      if (redirected) {
        redirected(level, redactSecrets(oneLine(prefix + message)));
        return;
      }
      const time = now();
      budget = Math.min(burstLines, budget + ((time - refilledAt) / 1000) * linesPerSecond);
      refilledAt = time;
      if (budget < 1) {
        skipped += 1;
        return;
      }
      budget -= 1;
      if (
        skipped > 0 &&
        write('warning', `${prefix}${skipped} lines came too fast, and were left out`)
      ) {
        skipped = 0;
      }
      if (!write(level, prefix + message)) {
        skipped += 1;
      }
    };
  return { error: at('error'), warning: at('warning'), info: at('info'), debug: at('debug') };
}

export const log = createLog();

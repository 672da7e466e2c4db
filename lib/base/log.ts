import { now } from '../../bindings/loop.ts';
import { currentProcess } from '../../bindings/process.ts';

import { redactSecrets } from './redact.ts';

const priorities = { error: 3, warning: 4, info: 6 } as const;

export type Level = keyof typeof priorities;
export type Log = Readonly<Record<Level, (message: string) => void>>;

const longestLine = 2000;
const burstLines = 100;
const linesPerSecond = 10;

let toSyslog = false;
let diverted: ((level: Level, message: string) => void) | undefined;

export function logToSyslog(): void {
  toSyslog = true;
}

/** For the command line, which shows the log in its own way or not at all. */
export function divertLog(to: (level: Level, message: string) => void): void {
  diverted = to;
}

export function logsToSyslog(): boolean {
  return toSyslog;
}

/** Clients' text ends up in messages, and must not forge lines or drive a terminal. */
function oneLine(message: string): string {
  const cut = message.length > longestLine ? `${message.slice(0, longestLine)}...` : message;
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

/** Each log has an allowance of its own, so a noisy source cannot fill a disk or silence others. */
export function createLog(source?: string): Log {
  const prefix = source === undefined ? '' : `${source}: `;
  let allowance = burstLines;
  let counted = now();
  let skipped = 0;
  const at = (level: Level) => (message: string) => {
    if (diverted) {
      diverted(level, redactSecrets(oneLine(prefix + message)));
      return;
    }
    const time = now();
    allowance = Math.min(burstLines, allowance + ((time - counted) / 1000) * linesPerSecond);
    counted = time;
    if (allowance < 1) {
      skipped += 1;
      return;
    }
    allowance -= 1;
    if (
      skipped > 0 &&
      write('warning', `${prefix}${skipped} lines came too fast, and were left out`)
    ) {
      skipped = 0;
    }
    skipped += write(level, prefix + message) ? 0 : 1;
  };
  return { error: at('error'), warning: at('warning'), info: at('info') };
}

export const log = createLog();

import { host } from '../../bindings/host.ts';
import { currentProcess } from '../../bindings/process.ts';

const brokenPipe = 32;

/**
 * On a terminal, control characters from the server are replaced. A pipe gets the text unchanged.
 */
function write(descriptor: 1 | 2, line: string): void {
  const shown = currentProcess.isTerminal(descriptor)
    ? line.replace(/[^\P{Cc}\n\t]/gu, '\ufffd')
    : line;
  const errno = currentProcess.print(descriptor, `${shown}\n`);
  if (descriptor === 1 && errno !== 0) {
    // It is not a failure when a reader such as `head` closes the pipe early.
    if (errno !== brokenPipe) {
      write(2, `thunderlet: the output cannot be written (errno ${errno})`);
    }
    host.exit(errno === brokenPipe ? 0 : 1);
  }
}

export const print = (line: string) => write(1, line);
export const printError = (line: string) => write(2, line);

/** Without `json`, a string has no quotes and null is nothing, which suits a shell. */
export function printValue(value: unknown, json: boolean): void {
  if (json) {
    print(JSON.stringify(value ?? null));
  } else if (value !== null && value !== undefined) {
    print(typeof value === 'string' ? value : JSON.stringify(value, null, 2));
  }
}

export function printTable(rows: readonly string[][]): void {
  const widthOf = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  for (const row of rows) {
    print(
      row
        .map((cell, column) => cell.padEnd(widthOf(column)))
        .join('  ')
        .trimEnd(),
    );
  }
}

/** Draws a progress bar if standard error is a terminal. A call without `stage` erases the bar. */
export function showProgress(stage?: string, percentage = 0): void {
  if (currentProcess.isTerminal(2)) {
    const bar = '#'.repeat(Math.max(0, Math.min(100, percentage)) * 0.3).padEnd(30, '.');
    currentProcess.print(
      2,
      `\r\x1b[K${stage ? `[${bar}] ${percentage}% ${stage.replace(/\P{L}/gu, '')}` : ''}`,
    );
  }
}

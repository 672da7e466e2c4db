import { part } from './core.ts';

export const currentProcess = part<{
  variable(name: string): string | undefined;
  setVariable(name: string, value: string): void;
  workingFolder(): string;
  userId(): number;
  /** Writes to standard output (1) or standard error (2). */
  print(descriptor: 1 | 2, text: string): void;
  syslog(priority: number, text: string): void;
}>('process');

import { part } from './core.ts';

export const currentProcess = part<{
  variable(name: string): string | undefined;
  setVariable(name: string, value: string): void;
  unsetVariable(name: string): void;
  id(): number;
  /** Sends to a Unix socket, without blocking. */
  sendDatagram(address: string, message: string): void;
  workingFolder(): string;
  userId(): number;
  /** Both take a name or a number, and throw if it is neither. */
  findUser(name: string): number;
  findGroup(name: string): number;
  /**
   * Switches user and group permanently. The user's own groups apply; `group` replaces the primary
   * one.
   */
  become(user: string | undefined, group: string | undefined): void;
  setPriority(niceness: number): void;
  setOomAdjustment(score: number): void;
  /** The kernel kills this process when its parent ends. `become` undoes it. */
  dieWithParent(): void;
  setUmask(mask: number): void;
  /** Writes to standard output (1) or standard error (2). Gives 0, or the errno. */
  print(descriptor: 1 | 2, text: string): number;
  /** As `print` for one line, but it gives up instead of waiting. */
  printIfReady(descriptor: 1 | 2, line: string): boolean;
  isTerminal(descriptor: 1 | 2): boolean;
  syslog(priority: number, text: string): void;
}>('process');

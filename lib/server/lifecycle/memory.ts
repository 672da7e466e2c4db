import { host } from '../../../bindings/host.ts';
import { after } from '../../../bindings/loop.ts';

/** Schedules a garbage collection. Starting or stopping plugins leaves much garbage. */
export function releaseMemoryIn(milliseconds: number): void {
  if (host.releaseMemory) {
    after(milliseconds, host.releaseMemory);
  }
}

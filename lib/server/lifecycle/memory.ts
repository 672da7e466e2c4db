import { host } from '../../../bindings/host.ts';
import { after } from '../../../bindings/loop.ts';

/** For when plugins have started or stopped, which leaves garbage. */
export function releaseMemoryIn(milliseconds: number): void {
  if (host.releaseMemory) {
    after(milliseconds, host.releaseMemory);
  }
}

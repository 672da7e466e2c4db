import { host } from '../bindings/host.ts';
import { after } from '../bindings/loop.ts';

/** Long enough for the calls that waited to be answered first. */
const delayMs = 20;

/** For when a plugin has started or stopped, which leaves garbage. */
export function releaseMemorySoon(): void {
  if (host.releaseMemory) {
    after(delayMs, host.releaseMemory);
  }
}

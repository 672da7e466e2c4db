// node idle-sleep.js PID SECONDS
//
// Sleeps, but counts only the time in which all descendants of PID are idle. Those processes then
// get as much time for their work on a loaded machine as on an idle one.

import { setTimeout as sleep } from 'node:timers/promises';
import { childrenOf, isBusy } from './processes.js';

const [ancestor, seconds] = process.argv.slice(2).map(Number);
const stepMs = 50;
const descendantsOf = (pid) =>
  childrenOf(pid)
    .filter((child) => child !== process.pid)
    .flatMap((child) => [child, ...descendantsOf(child)]);

for (let leftMs = seconds * 1000; leftMs > 0; ) {
  await sleep(stepMs);
  if (!descendantsOf(ancestor).some(isBusy)) {
    leftMs -= stepMs;
  }
}

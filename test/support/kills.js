import { until } from './box.js';

/** Sends SIGKILL as soon as `hasReached` returns true, and waits until the process has exited. */
export async function killWhen(server, hasReached) {
  // On tmpfs a window can be shorter than the shortest timer, so it could always fall between two
  // polls. Busy polling catches such a window, but on a loaded machine the scheduler then stops
  // waking this process promptly. So only some kills busy-poll, each time for a random fraction of
  // a millisecond.
  const maxSpinMs = Math.random() < 0.3 ? 1 : 0;
  const poll = () => {
    const end = performance.now() + Math.random() * maxSpinMs;
    do {
      if (hasReached()) {
        return true;
      }
    } while (performance.now() < end);
    return false;
  };
  await until(poll, String(hasReached), 1);
  await server.stop('SIGKILL');
}

/**
 * Repeats `round` until enough kills have landed in each dangerous window, and fails if they do not.
 *
 * `wanted` gives the number of kills for each window's name. `round(window, index)` aims one kill at
 * that window, and returns whether the kill really landed there, judged by what it left on disk.
 * A miss costs only another round, so a loaded machine makes the test longer.
 */
export async function killUntilLanded(t, wanted, round) {
  const windows = Object.keys(wanted);
  const landed = Object.fromEntries(windows.map((window) => [window, 0]));
  const total = Object.values(wanted).reduce((sum, count) => sum + count);
  const maxRounds = 100 + 30 * total;
  let rounds = 0;
  for (; rounds < maxRounds && t.passing(); rounds++) {
    const remaining = windows.filter((window) => landed[window] < wanted[window]);
    if (remaining.length === 0) {
      break;
    }
    const target = remaining[rounds % remaining.length];
    if (await round(target, rounds)) {
      landed[target] += 1;
    }
  }
  for (const window of windows) {
    const count = `${landed[window]} of ${wanted[window]} kills`;
    t.ok(landed[window] >= wanted[window], `${count} landed in "${window}", in ${rounds} rounds`);
  }
}

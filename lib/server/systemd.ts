// systemd's side of a service: sd_notify(3) and sd_listen_fds(3).

import { after } from '../../bindings/loop.ts';
import { currentProcess } from '../../bindings/process.ts';
import { errorMessage } from '../base/errors.ts';
import { log } from '../base/log.ts';

const firstDescriptor = 3;

/** It is emptied, so that no program of ours takes it for its own. */
function take(name: string): string {
  const value = currentProcess.variable(name) ?? '';
  if (value !== '') {
    currentProcess.unsetVariable(name);
  }
  return value;
}

export class SystemdNotifier {
  /** The listening sockets that were handed to us. */
  readonly sockets: readonly number[];
  readonly #address = take('NOTIFY_SOCKET');

  constructor() {
    const id = String(currentProcess.id());
    const [listener, count] = [take('LISTEN_PID'), Number(take('LISTEN_FDS'))];
    const [watched, watchdogMs] = [
      take('WATCHDOG_PID') || id,
      Number(take('WATCHDOG_USEC')) / 1000,
    ];
    this.sockets = Array.from(
      { length: listener === id ? count : 0 },
      (_, index) => firstDescriptor + index,
    );
    // From the loop, so that a loop that is stuck is not fed.
    const feed = () => {
      this.notify('WATCHDOG=1');
      after(watchdogMs / 2, feed);
    };
    if (watched === id && watchdogMs > 0) {
      feed();
    }
  }

  notify(state: string): void {
    try {
      if (this.#address !== '') {
        currentProcess.sendDatagram(this.#address, state);
      }
    } catch (error) {
      log.warning(errorMessage(error));
    }
  }
}

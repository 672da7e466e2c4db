// systemd's side of a service: sd_notify(3) and sd_listen_fds(3).

import { after } from '../../bindings/loop.ts';
import { currentProcess } from '../../bindings/process.ts';
import { errorMessage } from '../base/errors.ts';
import { log } from '../base/log.ts';

const firstDescriptor = 3;

/** Reads an environment variable and unsets it, so that no child process takes it for its own. */
function takeVariable(name: string): string {
  const value = currentProcess.variable(name) ?? '';
  if (value !== '') {
    currentProcess.unsetVariable(name);
  }
  return value;
}

export class SystemdNotifier {
  /** The listening sockets that were handed to us. */
  readonly sockets: readonly number[];
  readonly #address = takeVariable('NOTIFY_SOCKET');

  constructor() {
    const id = String(currentProcess.id());
    const [listener, count] = [takeVariable('LISTEN_PID'), Number(takeVariable('LISTEN_FDS'))];
    const [watched, watchdogMs] = [
      takeVariable('WATCHDOG_PID') || id,
      Number(takeVariable('WATCHDOG_USEC')) / 1000,
    ];
    this.sockets = Array.from(
      { length: listener === id ? count : 0 },
      (_, index) => firstDescriptor + index,
    );
    // The ping comes from the event loop, so systemd notices when the loop is stuck.
    const pingWatchdog = () => {
      this.notify('WATCHDOG=1');
      after(watchdogMs / 2, pingWatchdog);
    };
    if (watched === id && watchdogMs > 0) {
      pingWatchdog();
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

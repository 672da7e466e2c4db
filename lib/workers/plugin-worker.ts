// The inside of a worker that runs one plugin.

import { currentProcess } from '../../bindings/process.ts';
import { applyProcessSettings } from '../config/process.ts';
import { loadClass } from '../services/load-class.ts';
import { LocalInstance } from '../services/local-instance.ts';
import { startWatchdog, watchdog } from '../services/watchdog.ts';
import type { Link } from './link.ts';
import type { Owner, PluginWorker } from './plugin-protocol.ts';

export function createPluginWorker(link: Pick<Link<Owner, object>, 'tell'>): PluginWorker {
  let instance: LocalInstance;
  const owner: Owner = {
    emit: (...event) => link.tell('emit', ...event),
    setSubsystem: (...change) => link.tell('setSubsystem', ...change),
    fail: (...failure) => link.tell('fail', ...failure),
  };
  return {
    async start(launch, process, limits) {
      // The code is read while we still may.
      await loadClass(launch);
      applyProcessSettings(process);
      currentProcess.dieWithParent();
      startWatchdog(limits);
      watchdog.suspect = owner;
      instance = new LocalInstance(launch, owner);
      return instance.start();
    },
    call: (name, params, call, source) =>
      instance.endpoint(name)(source === undefined ? params : JSON.parse(source), call, source),
    current: (event, topic) => instance.current(event, topic),
    async stop() {
      await instance.stop();
      await instance.close();
    },
  };
}

// The inside of a worker that runs one plugin.

import { host } from '../../../bindings/host.ts';
import { after, onSignal } from '../../../bindings/loop.ts';
import { currentProcess } from '../../../bindings/process.ts';
import { applyProcessSettings } from '../config/process.ts';
import { RpcError } from '../../base/errors.ts';
import { loadClass } from './load-class.ts';
import { LocalInstance } from './local-instance.ts';
import { startWatchdog, watchdog } from './watchdog.ts';
import type { Link } from './workers/link.ts';
import type { Owner, PluginWorker } from './plugin-protocol.ts';

const graceMs = 1000;

export function createPluginWorker(link: Pick<Link<Owner, object>, 'ask' | 'tell'>): PluginWorker {
  let instance: LocalInstance;
  let stopped: Promise<void> | undefined;
  const stop = () => {
    stopped ??= instance.stop().then(() => instance.close());
    return stopped;
  };
  const owner: Owner = {
    emit: (event, payload, topics) => link.tell('emit', event, JSON.stringify(payload), topics),
    share: (...event) => link.tell('share', ...event),
    listen: (callsign) => link.tell('listen', callsign),
    invoke: (...call) => link.ask('invoke', ...call),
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
      // An init system may signal us with the server, whose own request to stop then gets its answer.
      onSignal('SIGTERM', () => stop().finally(() => after(graceMs, () => host.exit(0))));
      return instance.start();
    },
    call(name, params, call, source) {
      if (stopped) {
        throw new RpcError('ERROR_UNAVAILABLE', 'the worker is stopping');
      }
      const result = instance.endpoint(name)(
        source === undefined ? params : JSON.parse(source),
        call,
        source,
      );
      return call.encoding === 'json' ? Promise.resolve(result).then(JSON.stringify) : result;
    },
    declarations: (prefix) => instance.declarations(prefix),
    hear: (...event) => instance.hear(...event),
    current: (event, topic) => instance.current(event, topic),
    stop,
  };
}

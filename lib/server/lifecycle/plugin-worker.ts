// The inside of a worker that runs one plugin.

import { host } from '../../../bindings/host.ts';
import { after, onSignal } from '../../../bindings/loop.ts';
import { currentProcess } from '../../../bindings/process.ts';
import { RpcError } from '../../base/errors.ts';
import type { Remote } from '../../sdk/jobs.ts';
import { applyProcessSettings } from '../config/process.ts';
import { LocalInstance } from './local-instance.ts';
import type { InstanceCallbacks, PluginWorker } from './plugin-protocol.ts';
import { enterPlugin, startWatchdog } from './watchdog.ts';

const graceMs = 1000;

export function createPluginWorker(link: Remote<InstanceCallbacks>): PluginWorker {
  let instance: LocalInstance;
  let stopped: Promise<void> | undefined;
  const stop = () => {
    stopped ??= instance.stop().then(() => instance.close());
    return stopped;
  };
  const callbacks: InstanceCallbacks = {
    emit: (event, payload, topics) => link.notify('emit', event, JSON.stringify(payload), topics),
    emitInternal: (...event) => link.notify('emitInternal', ...event),
    listen: (callsign) => link.notify('listen', callsign),
    invoke: (...call) => link.call('invoke', ...call),
    setSubsystem: (...change) => link.notify('setSubsystem', ...change),
    fail: (...failure) => link.notify('fail', ...failure),
  };
  return {
    async start(launch, process, limits) {
      instance = new LocalInstance(launch, callbacks);
      // The code is read before the privileges are dropped.
      await instance.load();
      applyProcessSettings(process);
      currentProcess.dieWithParent();
      startWatchdog(limits);
      enterPlugin(callbacks);
      // An init system may send SIGTERM to the worker and the server together. The worker exits
      // only after a delay, so that it can still answer the server's own request to stop.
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
    deliverEvent: (...event) => instance.deliverEvent(...event),
    current: (event, topic) => instance.current(event, topic),
    stop,
  };
}

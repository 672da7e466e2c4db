// The entry point of a worker. The server's first call decides whether it runs a plugin or a job.

import { streamToParent } from '../../../bindings/child.ts';
import { host } from '../../../bindings/host.ts';
import type { InstanceCallbacks, PluginWorker } from './plugin-protocol.ts';
import { runJob } from './run-job.ts';
import type { JobWorker } from './start-job.ts';
import { Link } from './workers/link.ts';
import { linkDescriptor } from './workers/worker.ts';

export function serveAsWorker(): void {
  let plugin: PluginWorker;
  const link: Link<InstanceCallbacks, PluginWorker & JobWorker> = new Link<
    InstanceCallbacks,
    PluginWorker & JobWorker
  >(
    (received) => streamToParent(linkDescriptor, received),
    {
      job: (source, input) => runJob(source, input, link),
      async start(...launch) {
        plugin = (await import('./plugin-worker.ts')).createPluginWorker(link);
        return plugin.start(...launch);
      },
      call: (...call) => plugin.call(...call),
      declarations: (prefix) => plugin.declarations(prefix),
      deliverEvent: (...event) => plugin.deliverEvent(...event),
      current: (...event) => plugin.current(...event),
      stop: () => plugin.stop(),
    },
    () => host.exit(0),
  );
}

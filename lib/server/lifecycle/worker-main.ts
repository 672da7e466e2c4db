// The entry point of a worker. The server's first call decides whether it runs a plugin, a job or
// a request of `fetch`.

import { streamToParent } from '../../../bindings/child.ts';
import { host } from '../../../bindings/host.ts';
import type { FetchWorker } from '../../sdk/web/fetch/protocol.ts';
import type { InstanceCallbacks, PluginWorker } from './plugin-protocol.ts';
import { runJob } from './run-job.ts';
import type { JobWorker } from './start-job.ts';
import { Link } from './workers/link.ts';
import { linkDescriptor } from './workers/worker.ts';

type Handlers = PluginWorker & JobWorker & FetchWorker;

export function serveAsWorker(): void {
  let plugin: PluginWorker;
  let fetcher: FetchWorker;
  const link: Link<InstanceCallbacks, Handlers> = new Link<InstanceCallbacks, Handlers>(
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
      async sendRequest(request) {
        fetcher ??= (await import('../../sdk/web/fetch/worker.ts')).createFetchWorker();
        return fetcher.sendRequest(request);
      },
      readBody: (offset) => fetcher.readBody(offset),
    },
    () => host.exit(0),
  );
}

import type { Declarations } from '../../schema/open-rpc.ts';
import type { Endpoint } from '../../sdk/members.ts';
import type { Limits } from '../config/limits.ts';
import type { ProcessSettings } from '../config/process.ts';
import type { Description, Instance, InstanceCallbacks, LaunchOptions } from './instance.ts';
import type { PluginWorker } from './plugin-protocol.ts';
import { Worker } from './workers/worker.ts';

function parse(json: unknown): unknown {
  return typeof json === 'string' ? JSON.parse(json) : undefined;
}

/** A plugin that runs in a worker. */
export class WorkerInstance implements Instance {
  readonly #worker: Worker<PluginWorker, InstanceCallbacks>;
  readonly #start: Parameters<PluginWorker['start']>;

  constructor(
    launch: LaunchOptions,
    callbacks: InstanceCallbacks,
    process: ProcessSettings,
    limits: Limits,
  ) {
    this.#start = [launch, process, limits];
    this.#worker = new Worker(launch.callsign, {
      ...callbacks,
      emit: (event, payload, topics) => callbacks.emit(event, parse(payload), topics),
    });
    this.#worker.ended.then((cause) => callbacks.fail('Failure', cause));
  }

  get processId(): number {
    return this.#worker.id;
  }

  start(): Promise<Description> {
    return this.#worker.link.call('start', ...this.#start);
  }

  endpoint(name: string): Endpoint {
    const { link } = this.#worker;
    return (params, call, source) =>
      call.encoding === 'json'
        ? link
            .call(
              'call',
              name,
              source === undefined ? params : undefined,
              call,
              source as string | undefined,
            )
            .then(parse)
        : link.call('call', name, params, call, undefined);
  }

  declarations(prefix: string): Promise<Declarations> {
    return this.#worker.link.call('declarations', prefix);
  }

  current(event: string, topic: string | undefined): Promise<unknown[]> {
    return this.#worker.link.call('current', event, topic);
  }

  deliverEvent(callsign: string, event?: string, payload?: unknown): void {
    this.#worker.link.notify('deliverEvent', callsign, event, payload);
  }

  stop(): Promise<void> {
    return this.#worker.link.call('stop');
  }

  /** Kills the worker and waits for its exit, which releases its file locks. */
  async close(): Promise<void> {
    this.#worker.kill();
    await this.#worker.ended;
  }
}

import { hold, type Resource } from '../bindings/core.ts';
import { files } from '../bindings/files.ts';
import { host } from '../bindings/host.ts';
import { server } from '../bindings/server.ts';
import type { Config } from './config/config.ts';
import { pause } from './deadline.ts';
import { folderOf } from './files/paths.ts';
import { createLog } from './log.ts';
import { Client } from './rpc/client.ts';
import { Dispatcher } from './rpc/dispatcher.ts';
import { Gateway } from './rpc/gateway.ts';
import { Router } from './rpc/router.ts';
import { Subscriptions } from './rpc/subscriptions.ts';
import { Registry } from './services/registry.ts';
import type { Service } from './services/service.ts';

/** The server: sockets at one end, plugins at the other. */
export class Runtime {
  readonly #config: Config;
  readonly #clients = new Set<Client>();
  readonly #subscriptions: Subscriptions;
  readonly #registry: Registry;
  readonly #server: Resource;

  constructor(config: Config) {
    const { limits } = config;
    this.#config = config;
    this.#subscriptions = new Subscriptions(
      (ids, methods, params) => server.notify(this.#server, ids, methods, params),
      limits.subscriptions,
    );
    this.#registry = new Registry(config, {
      emitted: (service, event, payload, topics) => {
        const audience = this.#subscriptions.audience(service, event, topics);
        if (audience) {
          this.#subscriptions.send(audience, payload);
        }
      },
      ended: (service) => this.#forget(service),
    });
    const dispatcher = new Dispatcher(
      new Router(this.#registry, this.#subscriptions, limits),
      {
        defer: ({ id }) => server.defer(this.#server, id),
        settle: ({ id }, ticket, failed, body) =>
          server.settle(this.#server, id, ticket, failed, body, 200),
      },
      limits.plugincalls,
    );
    const refusals = createLog();
    this.#server = server.create<Client>(
      { ...limits, idlems: 0 },
      {
        open: (id, peer) => {
          const client = new Client(id, peer);
          this.#clients.add(client);
          return client;
        },
        stream: (client, msgpack) => gateway.stream(client, msgpack),
        request: (...request) => gateway.request(...request),
        call: dispatcher.call,
        interrupted: dispatcher.interrupted,
        close: (client) => {
          client.closed = true;
          this.#clients.delete(client);
          this.#subscriptions.removeClient(client);
        },
        refused: (client, reason) => refusals.warning(`refused ${client ?? 'a client'}: ${reason}`),
      },
    );
    const gateway = new Gateway(this.#server);
    hold(this.#server);
  }

  /** Listens and begins to activate the plugins; calls wait for them. Throws if it cannot listen. */
  async start(): Promise<{ port: number; activated: Promise<void> }> {
    const { binding, port, socket } = this.#config;
    await files.makeFolders(folderOf(socket));
    const bound = server.listenTcp(this.#server, binding, port);
    server.listenUnix(this.#server, socket);
    return { port: bound, activated: this.#registry.start().then(() => host.releaseMemory?.()) };
  }

  /** Lets the plugins finish their work, and then closes the sockets. */
  async stop(): Promise<void> {
    await this.#registry.stop();
    server.stop(this.#server);
    // A timer of 0 may run before the sockets get their turn.
    await pause(1);
  }

  #forget(service: Service): void {
    this.#subscriptions.removeService(service);
    for (const client of this.#clients) {
      client.routes.clear();
    }
  }
}

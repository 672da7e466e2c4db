import { type Closable, hold, type Resource } from '../../bindings/core.ts';
import { files } from '../../bindings/files.ts';
import { currentProcess } from '../../bindings/process.ts';
import { server } from '../../bindings/server.ts';
import { log, showDebugLines } from '../base/log.ts';
import { folderOf } from '../base/paths.ts';
import { Access, type Authorizer } from './access/access.ts';
import type { Config } from './config/config.ts';
import { applyProcessSettings } from './config/process.ts';
import type { Framework, LinkRecord, Watcher } from './lifecycle/framework.ts';
import { releaseMemoryIn } from './lifecycle/memory.ts';
import { Overrides } from './lifecycle/overrides.ts';
import { Registry, type RegistryListener } from './lifecycle/registry.ts';
import type { Service } from './lifecycle/service.ts';
import { scriptTracker, startWatchdog } from './lifecycle/watchdog.ts';
import { listenOnTcp } from './listen.ts';
import { Broadcaster } from './rpc/broadcaster.ts';
import { Connection } from './rpc/connection.ts';
import { dialects } from './rpc/dialect.ts';
import { Dispatcher } from './rpc/dispatcher.ts';
import { Gateway } from './rpc/gateway.ts';
import { callLocally } from './rpc/local-calls.ts';
import { NotificationSockets } from './rpc/notification-sockets.ts';
import { Router } from './rpc/router.ts';
import type { Notify } from './rpc/subscriber-group.ts';
import { Subscriptions } from './rpc/subscriptions.ts';

/** The server, which connects the sockets to the plugins. */
export class Runtime implements Framework {
  readonly config: Config;
  readonly registry: Registry;
  readonly overrides: Overrides;
  readonly #clients = new Set<Connection>();
  readonly #access = new Access();
  readonly #subscriptions: Subscriptions;
  readonly #broadcaster: Broadcaster;
  readonly #notificationSockets: NotificationSockets;
  readonly #router: Router;
  readonly #server: Resource;
  readonly #held: Closable;
  #watcher: Watcher | undefined;

  constructor(config: Config) {
    const { limits } = config;
    const dialect = dialects[config.compatibility];
    const access = this.#access;
    const notify: Notify = (recipients, params) => server.notify(this.#server, recipients, params);
    const subscriptions = new Subscriptions(notify, limits.subscriptions);
    this.#notificationSockets = new NotificationSockets(access, dialect, notify);
    if (config.loglevel === 'debug') {
      showDebugLines();
    }
    this.config = config;
    this.overrides = new Overrides(config.persistentpath);
    this.registry = new Registry(config, this.#listener(), () => this);
    this.#subscriptions = subscriptions;
    this.#broadcaster = new Broadcaster(subscriptions, access, dialect);

    const router = new Router({ registry: this.registry, subscriptions, access, dialect, limits });
    this.#router = router;
    const dispatcher = new Dispatcher(router, dialect, limits, {
      began: () => server.callBegan(this.#server),
      defer: ({ id }) => server.defer(this.#server, id),
      settle: ({ id }, ...reply) => server.settle(this.#server, id, ...reply),
    });
    this.#server = server.create<Connection>(
      { ...limits, idlems: config.idletime * 1000 },
      {
        open: (id, peer) => {
          const client = new Connection(id, peer);
          this.#clients.add(client);
          return client;
        },
        stream: (client, msgpack) => gateway.stream(client, msgpack),
        request: (...request) => gateway.request(...request),
        route: dispatcher.route,
        interrupted: dispatcher.interrupted,
        drained: dispatcher.drained,
        close: (client) => {
          client.closed = true;
          dispatcher.drained(client);
          this.#clients.delete(client);
          subscriptions.removeClient(client);
          this.#notificationSockets.delete(client);
        },
        refused: (client, cause) =>
          gateway.log.warning(`refused ${client ?? 'a client'}: ${cause}`),
      },
    );
    const gateway = new Gateway(
      this.#server,
      { router, registry: this.registry, access, config },
      this.#notificationSockets,
    );
    this.#held = hold(this.#server);
  }

  /** Listens and begins to activate the plugins; calls wait for them. Throws if it cannot listen. */
  async start(
    inherited: readonly number[] = [],
  ): Promise<{ port: number; url: string; activated: Promise<void> }> {
    const { config, registry } = this;
    this.#requireTokensIfConfigured();
    // An inherited socket takes the place of the configured one of its kind.
    const ports = inherited.map((descriptor) => server.adopt(this.#server, descriptor));
    // Bind TCP before privileges are dropped, because a low port needs them. Bind the Unix socket
    // afterwards, so that its file belongs to the new user.
    const port = ports.find(Boolean) ?? listenOnTcp(this.#server, config);
    applyProcessSettings(config.process);
    if (!ports.includes(0)) {
      await files.makeFolders(folderOf(config.socket));
      server.listenUnix(
        this.#server,
        config.socket,
        config.socketgroup ? currentProcess.findGroup(config.socketgroup) : undefined,
      );
    }
    await this.overrides.applyTo(registry.all());
    this.#requireTokensIfConfigured();
    startWatchdog(config.limits);
    const address = config.binding.includes(':') ? `[${config.binding}]` : config.binding;
    return {
      port,
      url: `http://${address}:${port}/jsonrpc`,
      // The delay lets the calls that waited for startup be answered before the collection.
      activated: registry.start().then(() => releaseMemoryIn(20)),
    };
  }

  /** Lets the plugins finish their work, and then closes the sockets. */
  async stop(): Promise<void> {
    await this.registry.stop();
    scriptTracker?.serverStopped();
    await new Promise<void>((resolve) => server.stop(this.#server, resolve));
    this.#held.close();
  }

  logState(): void {
    log.info(`${this.#clients.size} connections`);
    for (const service of this.registry.all()) {
      const { state, reason, pending } = service;
      service.log.info(
        `${state} (${reason}), ${pending.size} calls pending, ${this.observers(service)} subscriptions`,
      );
    }
  }

  links(): LinkRecord[] {
    const states = { http: 'WebServer', websocket: 'WebSocket', stream: 'RawSocket' } as const;
    return [...this.#clients].map((client) => ({
      remote: String(client),
      state: states[client.link],
      id: client.id,
      activity: client.hasCalled,
      name: client.path,
    }));
  }

  observers(service: Service): number {
    return this.#subscriptions.of(service).length;
  }

  watch(watcher: Watcher): void {
    this.#watcher = watcher;
  }

  setAuthorizer(authorizer: Authorizer | undefined): void {
    this.#access.setAuthorizer(authorizer);
    this.registry.subsystems.set('Security', authorizer !== undefined);
    for (const client of this.#clients) {
      server.clearRoutes(this.#server, client.id);
      this.#broadcaster.dropUnauthorized(client);
    }
  }

  /**
   * Requires tokens from the start, so that no client gets in unchecked before the SecurityAgent is
   * active, or if it fails to start.
   */
  #requireTokensIfConfigured(): void {
    const { registry, config } = this;
    const agents = registry.all().filter(({ entry }) => entry.classname === 'SecurityAgent');
    const expected = agents.some(({ startmode }) => startmode === 'Activated');
    const awaited = !registry.subsystems.isActive('Security');
    if ((expected || awaited || config.hasInvalidSecurityAgent) && !this.#access.requiresTokens) {
      this.setAuthorizer(undefined);
      if (agents.length === 0) {
        log.warning(
          "tokens are needed and there is no SecurityAgent: only the server's own user, on the Unix socket, is served",
        );
      }
    }
  }

  #listener(): RegistryListener {
    return {
      emitted: (service, event, payload, topics) => {
        this.#broadcaster.send(service, event, payload, topics);
        this.#notificationSockets.emitted(service, event, payload);
        this.#watcher?.emitted(service, event, payload);
      },
      invoke: ({ callsign }, designator, params) =>
        callLocally(this.#router, callsign, designator, params),
      stateChanged: (service) => {
        if (service.state !== 'Activated') {
          this.#subscriptions.removeService(service);
          // Routes would keep the old instance in memory.
          for (const client of this.#clients) {
            server.clearRoutes(this.#server, client.id);
          }
        }
        this.#notificationSockets.stateChanged(service);
        this.#watcher?.stateChanged(service);
      },
      subsystemChanged: (...change) => this.#watcher?.subsystemChanged(...change),
    };
  }
}

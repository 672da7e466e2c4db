import type { Access } from '../access/access.ts';
import type { Service } from '../lifecycle/service.ts';
import type { Connection } from './connection.ts';
import type { Dialect } from './dialect.ts';
import type { Subscriptions } from './subscriptions.ts';

/** Sends plugins' events to the subscribers that the access rules allow. */
export class Broadcaster {
  readonly #subscriptions: Subscriptions;
  readonly #access: Access;
  readonly #dialect: Dialect;

  constructor(subscriptions: Subscriptions, access: Access, dialect: Dialect) {
    this.#subscriptions = subscriptions;
    this.#access = access;
    this.#dialect = dialect;
  }

  send(service: Service, event: string, payload: unknown, topics?: readonly string[]): void {
    const groups = this.#subscriptions.groupsFor(service, event, topics);
    if (groups === undefined) {
      return;
    }
    const reshape = this.#dialect.event(service.callsign, event);
    const shaped = reshape ? reshape(payload) : payload;
    if (service.callsign !== 'Controller' || event !== 'all') {
      this.#subscriptions.send(groups, shaped);
      return;
    }
    // The event `all` forwards other plugins' events. A client gets one only if it would be allowed
    // to subscribe to that plugin directly.
    const { callsign } = payload as { callsign: string };
    const listeners = groups.flatMap(({ members }) => [...members]);
    this.#subscriptions.sendTo(
      listeners.filter(({ client }) => this.#maySubscribe(client, callsign)),
      shaped,
    );
  }

  /** Ends the client's subscriptions that the access rules no longer allow. */
  dropUnauthorized(client: Connection): void {
    for (const subscription of client.subscriptions.values()) {
      if (!this.#maySubscribe(client, subscription.service.callsign)) {
        this.#subscriptions.drop(subscription);
      }
    }
  }

  #maySubscribe(client: Connection, callsign: string): boolean {
    return this.#access.permitOf(client)(callsign, ['register']);
  }
}

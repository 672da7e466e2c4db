import type { Access } from '../access/access.ts';
import type { Service } from '../services/service.ts';
import type { Client } from './client.ts';
import type { Dialect } from './dialect.ts';
import type { Subscriptions } from './subscriptions.ts';

/** Sends plugins' events to those who listen and may hear them. */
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
    let audience = this.#subscriptions.audience(service, event, topics);
    if (audience === undefined) {
      return;
    }
    // What `all` forwards is for those who could subscribe to it at its source.
    if (service.callsign === 'Controller' && event === 'all') {
      const { callsign } = payload as { callsign: string };
      audience = audience.filter(({ client }) => this.#mayHear(client, callsign));
    }
    const reshape = this.#dialect.event(service.callsign, event);
    this.#subscriptions.send(audience, reshape ? reshape(payload) : payload);
  }

  /** Ends the subscriptions that the client could not make now. */
  review(client: Client): void {
    for (const subscription of client.subscriptions.values()) {
      if (!this.#mayHear(client, subscription.service.callsign)) {
        this.#subscriptions.drop(subscription);
      }
    }
  }

  #mayHear(client: Client, callsign: string): boolean {
    return this.#access.permitOf(client)(callsign, ['register']);
  }
}

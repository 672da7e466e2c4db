import type { Access } from '../access/access.ts';
import type { Service } from '../lifecycle/service.ts';
import type { Connection } from './connection.ts';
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
    const audiences = this.#subscriptions.audiences(service, event, topics);
    if (audiences === undefined) {
      return;
    }
    const reshape = this.#dialect.event(service.callsign, event);
    const shaped = reshape ? reshape(payload) : payload;
    if (service.callsign !== 'Controller' || event !== 'all') {
      this.#subscriptions.send(audiences, shaped);
      return;
    }
    // What `all` forwards is for those who could subscribe to it at its source.
    const { callsign } = payload as { callsign: string };
    const listeners = audiences.flatMap(({ members }) => [...members]);
    this.#subscriptions.sendTo(
      listeners.filter(({ client }) => this.#mayHear(client, callsign)),
      shaped,
    );
  }

  /** Ends the subscriptions that the client could not make now. */
  review(client: Connection): void {
    for (const subscription of client.subscriptions.values()) {
      if (!this.#mayHear(client, subscription.service.callsign)) {
        this.#subscriptions.drop(subscription);
      }
    }
  }

  #mayHear(client: Connection, callsign: string): boolean {
    return this.#access.permitOf(client)(callsign, ['register']);
  }
}

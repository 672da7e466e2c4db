import { hold } from '../../../bindings/core.ts';
import { server } from '../../../bindings/server.ts';
import type { Access } from '../access/access.ts';
import type { Service } from '../lifecycle/service.ts';
import type { Connection } from './connection.ts';
import type { Dialect } from './dialect.ts';
import type { Notify } from './subscriber-group.ts';

/**
 * Thunder 4.4's WebSockets at /Service/Controller with the subprotocol `notification`. They get
 * every plugin's events and changes of state without registering, as bare JSON objects.
 */
export class NotificationSockets {
  readonly #clients = new Set<Connection>();
  readonly #access: Access;
  readonly #dialect: Dialect;
  readonly #notify: Notify;

  constructor(access: Access, dialect: Dialect, notify: Notify) {
    this.#access = access;
    this.#dialect = dialect;
    this.#notify = notify;
  }

  add(client: Connection): void {
    if (this.#dialect.hasWebApi && !client.closed) {
      this.#clients.add(client);
    }
  }

  delete(client: Connection): void {
    this.#clients.delete(client);
  }

  stateChanged({ callsign, state, reason }: Service): void {
    const data = { state: state.toLowerCase(), reason };
    this.#send(callsign, { callsign, ...data });
    this.#send(callsign, { callsign, data });
  }

  emitted({ callsign }: Service, event: string, params: unknown): void {
    if (this.#clients.size > 0 && callsign !== 'Controller') {
      this.#send(callsign, { callsign, data: { event, params } });
    }
  }

  /** The access rules are those of the Controller's event `all`. */
  #send(callsign: string, message: object): void {
    const ids = [...this.#clients]
      .filter((client) => {
        const permit = this.#access.permitOf(client);
        return permit('Controller', ['register']) && permit(callsign, ['register']);
      })
      .map(({ id }) => id);
    if (ids.length > 0) {
      const recipients = server.makeRecipients(
        ids,
        ids.map(() => ''),
      );
      const held = hold(recipients);
      try {
        this.#notify(recipients, JSON.stringify(message));
      } finally {
        held.close();
      }
    }
  }
}

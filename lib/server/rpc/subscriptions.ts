import type { Encoded } from '../../../bindings/server.ts';
import { RpcError } from '../../base/errors.ts';
import type { Service } from '../lifecycle/service.ts';
import { Audience, type Notify } from './audience.ts';
import type { Codec } from './codec.ts';
import type { Connection } from './connection.ts';

/** What a client asked for in `register`. */
export interface Interest {
  readonly event: string;
  readonly id: string;
  readonly index: string | undefined;
}

export interface Subscription {
  readonly key: string;
  readonly client: Connection;
  readonly service: Service;
  readonly event: string;
  /** Without one, the subscriber hears everything. */
  readonly topic: string | undefined;
  /** The notification's method, encoded for the client. */
  readonly method: Encoded;
}

type Topics = Map<string | undefined, Audience>;

function keyOf(service: Service, { event, id, index }: Interest): string {
  return JSON.stringify([service.callsign, event, id, index]);
}

function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  const value = map.get(key) ?? create();
  map.set(key, value);
  return value;
}

/** Who listens to what. */
export class Subscriptions {
  readonly #events = new Map<Service, Map<string, Topics>>();
  readonly #notify: Notify;
  readonly #limit: number;

  constructor(notify: Notify, limitPerClient: number) {
    this.#notify = notify;
    this.#limit = limitPerClient;
  }

  /** `event` is the name that it is sent under. */
  add(
    client: Connection,
    service: Service,
    interest: Interest,
    event: string,
    topic?: string,
  ): Subscription {
    const { id, index } = interest;
    const key = keyOf(service, interest);
    if (client.subscriptions.has(key)) {
      throw new RpcError('ERROR_FAILED_REGISTERED', `${id} is already registered for ${event}`);
    }
    if (client.subscriptions.size >= this.#limit) {
      const cause = `this connection has ${this.#limit} subscriptions (limits.subscriptions)`;
      throw new RpcError('ERROR_FAILED_REGISTERED', cause);
    }
    const method = client.codec.encode(
      `${id}.${interest.event}${index === undefined ? '' : `@${index}`}`,
    );
    const subscription = { key, client, service, event, topic, method: method.slice() };
    // A call that waited for its plugin may have outlived its connection.
    if (!client.closed) {
      const events = entryOf(this.#events, service, () => new Map());
      const topics = entryOf(events, event, (): Topics => new Map());
      entryOf(topics, topic, () => new Audience()).add(subscription);
      client.subscriptions.set(key, subscription);
    }
    return subscription;
  }

  remove(client: Connection, service: Service, interest: Interest): void {
    const subscription = client.subscriptions.get(keyOf(service, interest));
    if (subscription === undefined) {
      const cause = `${interest.id} is not registered for ${interest.event}`;
      throw new RpcError('ERROR_FAILED_UNREGISTERED', cause);
    }
    this.drop(subscription);
  }

  removeClient(client: Connection): void {
    for (const subscription of client.subscriptions.values()) {
      this.drop(subscription);
    }
  }

  removeService(service: Service): void {
    for (const subscription of this.of(service)) {
      this.drop(subscription);
    }
    this.#events.delete(service);
  }

  of(service: Service): Subscription[] {
    const events = [...(this.#events.get(service)?.values() ?? [])];
    return events.flatMap((topics) => [...topics.values()].flatMap((group) => [...group.members]));
  }

  /** Those who hear an event with these topics, or undefined if no one does. */
  audiences(
    service: Service,
    event: string,
    topics: readonly string[] = [],
  ): Audience[] | undefined {
    const groups = this.#events.get(service)?.get(event);
    if (groups === undefined) {
      return undefined;
    }
    const audiences: Audience[] = [];
    for (const topic of [undefined, ...topics]) {
      const audience = groups.get(topic);
      if (audience) {
        audiences.push(audience);
      }
    }
    return audiences;
  }

  /** Encodes the payload once for each encoding in use, however many listen. */
  send(audiences: readonly Audience[], payload: unknown): void {
    const encoded: Partial<Record<Codec['name'], Encoded>> = {};
    for (const audience of audiences) {
      for (const { codec, recipients } of audience.lists) {
        const params = encoded[codec.name] ?? codec.encode(payload ?? null);
        encoded[codec.name] = params;
        this.#notify(recipients, params);
      }
    }
  }

  sendTo(subscriptions: readonly Subscription[], payload: unknown): void {
    const audience = new Audience(subscriptions);
    try {
      this.send([audience], payload);
    } finally {
      audience.release();
    }
  }

  drop(subscription: Subscription): void {
    const { client, key, service, event, topic } = subscription;
    const events = this.#events.get(service);
    const topics = events?.get(event);
    const group = topics?.get(topic);
    client.subscriptions.delete(key);
    group?.delete(subscription);
    if (group?.members.size === 0) {
      topics?.delete(topic);
    }
    if (topics?.size === 0) {
      events?.delete(event);
    }
  }
}

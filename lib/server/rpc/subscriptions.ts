import type { Encoded } from '../../../bindings/server.ts';
import { RpcError } from '../../base/errors.ts';
import type { Service } from '../lifecycle/service.ts';
import type { Codec } from './codec.ts';
import type { Connection } from './connection.ts';
import { type Notify, SubscriberGroup } from './subscriber-group.ts';

/** What a client asked for in `register`. */
export interface Registration {
  readonly event: string;
  readonly id: string;
  readonly index: string | undefined;
}

export interface Subscription {
  readonly key: string;
  readonly client: Connection;
  readonly service: Service;
  readonly event: string;
  /** Without a topic, the subscriber receives the events of all topics. */
  readonly topic: string | undefined;
  /** The notification's method, encoded for the client. */
  readonly method: Encoded;
}

type Topics = Map<string | undefined, SubscriberGroup>;

function keyOf(service: Service, { event, id, index }: Registration): string {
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

  /**
   * `event` is the name under which the plugin emits the event. The client may have used an alias.
   */
  add(
    client: Connection,
    service: Service,
    registration: Registration,
    event: string,
    topic?: string,
  ): Subscription {
    const { id, index } = registration;
    const key = keyOf(service, registration);
    if (client.subscriptions.has(key)) {
      throw new RpcError('ERROR_FAILED_REGISTERED', `${id} is already registered for ${event}`);
    }
    if (client.subscriptions.size >= this.#limit) {
      const cause = `this connection has ${this.#limit} subscriptions (limits.subscriptions)`;
      throw new RpcError('ERROR_FAILED_REGISTERED', cause);
    }
    const method = client.codec.encode(
      `${id}.${registration.event}${index === undefined ? '' : `@${index}`}`,
    );
    const subscription = { key, client, service, event, topic, method: method.slice() };
    // A call that waited for its plugin may have outlived its connection.
    if (!client.closed) {
      const events = entryOf(this.#events, service, () => new Map());
      const topics = entryOf(events, event, (): Topics => new Map());
      entryOf(topics, topic, () => new SubscriberGroup()).add(subscription);
      client.subscriptions.set(key, subscription);
    }
    return subscription;
  }

  remove(client: Connection, service: Service, registration: Registration): void {
    const subscription = client.subscriptions.get(keyOf(service, registration));
    if (subscription === undefined) {
      const cause = `${registration.id} is not registered for ${registration.event}`;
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

  /**
   * The groups that receive an event with these topics, or undefined if the event has no
   * subscribers.
   */
  groupsFor(
    service: Service,
    event: string,
    topics: readonly string[] = [],
  ): SubscriberGroup[] | undefined {
    const byTopic = this.#events.get(service)?.get(event);
    if (byTopic === undefined) {
      return undefined;
    }
    const groups: SubscriberGroup[] = [];
    for (const topic of [undefined, ...topics]) {
      const group = byTopic.get(topic);
      if (group) {
        groups.push(group);
      }
    }
    return groups;
  }

  /** Encodes the payload once for each encoding in use, however many listen. */
  send(groups: readonly SubscriberGroup[], payload: unknown): void {
    const encoded: Partial<Record<Codec['name'], Encoded>> = {};
    for (const group of groups) {
      for (const { codec, recipients } of group.lists) {
        const params = encoded[codec.name] ?? codec.encode(payload ?? null);
        encoded[codec.name] = params;
        this.#notify(recipients, params);
      }
    }
  }

  sendTo(subscriptions: readonly Subscription[], payload: unknown): void {
    const group = new SubscriberGroup(subscriptions);
    try {
      this.send([group], payload);
    } finally {
      group.release();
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

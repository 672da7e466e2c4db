import { type Closable, hold, type Resource } from '../../../bindings/core.ts';
import { type Encoded, server } from '../../../bindings/server.ts';
import type { Codec } from './codec.ts';
import type { Subscription } from './subscriptions.ts';

export type Notify = (recipients: Resource, params: Encoded) => void;

interface List extends Closable {
  readonly codec: Codec;
  readonly recipients: Resource;
}

/** Subscriptions that receive the same events. Native code caches their list until it changes. */
export class SubscriberGroup {
  readonly #members: Set<Subscription>;
  #lists: List[] | undefined;

  constructor(members?: readonly Subscription[]) {
    this.#members = new Set(members);
  }

  get members(): ReadonlySet<Subscription> {
    return this.#members;
  }

  /** One list of recipients for each encoding in use. */
  get lists(): readonly List[] {
    this.#lists ??= this.#makeLists();
    return this.#lists;
  }

  add(subscription: Subscription): void {
    this.#members.add(subscription);
    this.release();
  }

  delete(subscription: Subscription): void {
    this.#members.delete(subscription);
    this.release();
  }

  /** Frees the native lists. */
  release(): void {
    for (const list of this.#lists ?? []) {
      list.close();
    }
    this.#lists = undefined;
  }

  #makeLists(): List[] {
    const members = [...this.#members];
    return Array.from(new Set(members.map(({ client }) => client.codec)), (codec) => {
      const group = members.filter(({ client }) => client.codec === codec);
      const recipients = server.makeRecipients(
        group.map(({ client }) => client.id),
        group.map(({ method }) => method),
      );
      return { codec, recipients, ...hold(recipients) };
    });
  }
}

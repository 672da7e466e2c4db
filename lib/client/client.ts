import { callsignOf, memberOf } from '../schema/open-rpc.ts';
import { CallError } from './errors.ts';
import type { Events, Methods } from './members.ts';
import { type Abortable, type Platform, ReconnectingTransport } from './reconnecting-transport.ts';

export interface ClientOptions {
  /** The timeout of each call; 30 s by default. */
  readonly timeoutMs?: number;
  /** With `false`, a lost connection closes the client. */
  readonly reconnect?: boolean;
  /** How often the client checks that the server still answers; 20 s by default. */
  readonly heartbeatMs?: number;
  readonly onConnection?: (isConnected: boolean, cause?: string) => void;
}

export interface CallOptions {
  /** What follows `@` in the designator. */
  readonly index?: string;
  readonly timeoutMs?: number;
  readonly signal?: Abortable;
}

/** Accepts any string, while an editor still suggests the known names. */
type Name<Known> = keyof Known | (string & Record<never, never>);
type ParamsOf<Method> = Method extends keyof Methods ? Methods[Method][0] : unknown;
type ResultOf<Method> = Method extends keyof Methods ? Methods[Method][1] : unknown;
type Arguments<Params> = undefined extends Params
  ? [params?: Params, options?: CallOptions]
  : [params: Params, options?: CallOptions];

interface Subscription {
  readonly event: string;
  readonly index: string | undefined;
  readonly handler: (payload: never) => void;
  /** The server has this subscription, or `register` is in flight. */
  isRegistered?: boolean;
  /** The plugin has been activated since `register` was sent, so a failed `register` is retried. */
  wasReactivated?: boolean;
}

const watcherId = 'states';
const retryLaterErrors: readonly string[] = [
  'ERROR_UNAVAILABLE',
  'ERROR_ILLEGAL_STATE',
  'ERROR_FAILED_REGISTERED',
];

function withIndex(designator: string, index: string | undefined): string {
  return index === undefined ? designator : `${designator}@${index}`;
}

export class Client {
  readonly #platform: Platform;
  readonly #options: ClientOptions;
  readonly #transport: ReconnectingTransport;
  readonly #subscriptions = new Map<string, Subscription>();
  #heartbeat: { close(): void } | undefined;
  #lastId = 0;

  constructor(platform: Platform, options: ClientOptions = {}) {
    this.#platform = platform;
    this.#options = options;
    this.#transport = new ReconnectingTransport(platform, options.reconnect ?? true, {
      changed: (...change) => this.#changed(...change),
      notified: (...notification) => this.#notified(...notification),
    });
  }

  /** Fails with a CallError, or with the reason of its signal. */
  call<Method extends Name<Methods>>(
    method: Method,
    ...rest: Arguments<ParamsOf<Method>>
  ): Promise<ResultOf<Method>>;
  call(
    method: string,
    params?: unknown,
    { index, timeoutMs, signal }: CallOptions = {},
  ): Promise<unknown> {
    return this.#transport.request(
      withIndex(method, index),
      params,
      timeoutMs ?? this.#options.timeoutMs ?? 30_000,
      signal,
    );
  }

  /**
   * Subscribes to an event, until the returned function is called or the signal aborts. The
   * subscription is renewed after a reconnection or a reactivation. If the plugin is not active
   * yet, the subscription begins when it is.
   */
  on<Event extends Name<Events>>(
    event: Event,
    handler: (payload: Event extends keyof Events ? Events[Event] : unknown) => void,
    options?: CallOptions,
  ): Promise<() => void>;
  async on(
    event: string,
    handler: (payload: never) => void,
    options: CallOptions = {},
  ): Promise<() => void> {
    const id = `client${++this.#lastId}`;
    const subscription: Subscription = { event, handler, index: options.index };
    const stop = () => {
      options.signal?.removeEventListener('abort', stop);
      if (this.#subscriptions.delete(id) && this.#transport.isConnected) {
        this.#sendRegistration('unregister', id, subscription).catch(() => undefined);
      }
    };
    if (this.#subscriptions.size === 0) {
      this.#watchStates();
    }
    this.#subscriptions.set(id, subscription);
    options.signal?.addEventListener('abort', stop);
    await this.#register(id, subscription, options).catch((error) => {
      // Thunder 4.4 has this name for a second registration, too.
      if (
        !(
          error instanceof CallError &&
          [...retryLaterErrors, 'ERROR_UNKNOWN_KEY'].includes(error.name)
        )
      ) {
        stop();
        throw error;
      }
    });
    return stop;
  }

  close(): void {
    this.#transport.close();
  }

  #sendRegistration(
    verb: string,
    id: string,
    { event, index }: Omit<Subscription, 'handler'>,
    options?: CallOptions,
  ): Promise<unknown> {
    const member = memberOf(event);
    const designator: string = event.slice(0, -member.length) + verb;
    return this.call(designator, { event: member, id }, { ...options, index });
  }

  /**
   * Subscribes to plugins' state changes. If the token does not allow that, the only loss is that
   * subscriptions are not renewed after a reactivation.
   */
  #watchStates(): void {
    this.#sendRegistration('register', watcherId, {
      event: 'Controller.1.statechange',
      index: undefined,
    }).catch(() => undefined);
  }

  async #register(id: string, subscription: Subscription, options?: CallOptions): Promise<void> {
    subscription.isRegistered = true;
    subscription.wasReactivated = false;
    await this.#sendRegistration('register', id, subscription, options).catch((error) => {
      subscription.isRegistered = false;
      if (subscription.wasReactivated && this.#subscriptions.has(id)) {
        return this.#register(id, subscription, options);
      }
      throw error;
    });
  }

  /**
   * Renews the subscriptions to one plugin, or, without a callsign, all of them after a
   * reconnection.
   */
  #renew(callsign?: string, isActive = true): void {
    for (const [id, subscription] of this.#subscriptions) {
      if (callsign === undefined || callsign === callsignOf(subscription.event)) {
        subscription.isRegistered &&= isActive && callsign !== undefined;
        subscription.wasReactivated = subscription.isRegistered;
        if (isActive && !subscription.isRegistered) {
          this.#register(id, subscription).catch(() => undefined);
        }
      }
    }
  }

  #changed(isConnected: boolean, cause?: string): void {
    this.#heartbeat?.close();
    if (isConnected) {
      this.#scheduleHeartbeat();
      if (this.#subscriptions.size > 0) {
        this.#watchStates();
        this.#renew();
      }
    }
    this.#options.onConnection?.(isConnected, cause);
  }

  /**
   * A box that loses power does not close its connections. Any reply, even an error, shows it is
   * alive.
   */
  #scheduleHeartbeat(): void {
    const { heartbeatMs = 20_000 } = this.#options;
    const heartbeat = this.#platform.after(heartbeatMs, async () => {
      const answer = await this.#transport
        .request('Controller.1.exists', { method: 'status' }, heartbeatMs)
        .catch((error) => error);
      if (heartbeat !== this.#heartbeat || !this.#transport.isConnected) {
        return;
      }
      if (answer instanceof CallError && answer.code === undefined) {
        this.#transport.drop('the server has stopped answering');
      } else {
        this.#scheduleHeartbeat();
      }
    });
    this.#heartbeat = heartbeat;
  }

  #notified(method: string, params: unknown): void {
    const id = method.slice(0, method.indexOf('.'));
    const { callsign, state } = (id === watcherId ? params : {}) as {
      callsign?: string;
      state?: string;
    };
    if (state !== undefined && callsign !== undefined) {
      this.#renew(callsign, ['activated', 'resumed', 'suspended'].includes(state.toLowerCase()));
    }
    this.#subscriptions.get(id)?.handler(params as never);
  }
}

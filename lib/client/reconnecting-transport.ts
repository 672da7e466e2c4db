import { Backoff } from '../base/backoff.ts';
import { CallError, type ErrorObject, toCallError } from './errors.ts';

export interface Channel {
  send(message: string): void;
  close(): void;
}

/** None of these may be called before `Platform.open` has returned. */
export interface ChannelListener {
  opened(): void;
  received(message: string): void;
  closed(cause: string): void;
}

/** What differs between a browser, Node.js and our own hosts. */
export interface Platform {
  open(listener: ChannelListener): Channel;
  after(milliseconds: number, expired: () => void): { close(): void };
}

/** The part of an AbortSignal that is used. */
export interface Abortable {
  readonly aborted: boolean;
  readonly reason: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

export interface TransportListener {
  changed(isConnected: boolean, cause?: string): void;
  notified(method: string, params: unknown): void;
}

interface PendingRequest {
  /** The request's text, or undefined once it has been sent. */
  request: string | undefined;
  settle(error: unknown, result?: unknown): void;
}

const maxRetryMs = 5000;

/** JSON-RPC calls over a connection that is opened again whenever it is lost. */
export class ReconnectingTransport {
  isConnected = false;
  readonly #platform: Platform;
  readonly #listener: TransportListener;
  readonly #reconnects: boolean;
  readonly #pending = new Map<number, PendingRequest>();
  readonly #backoff = new Backoff({ initialMs: 100, maxMs: maxRetryMs, jitter: [0.5, 1] });
  #channel: Channel | undefined;
  #timer: { close(): void } | undefined;
  #lastId = 0;
  #cause = 'it is being opened';
  #isClosed = false;

  constructor(platform: Platform, reconnects: boolean, listener: TransportListener) {
    this.#platform = platform;
    this.#reconnects = reconnects;
    this.#listener = listener;
    this.#open();
  }

  /** Sends a request as soon as there is a connection. A request is never sent twice. */
  request(
    method: string,
    params: unknown,
    timeoutMs: number,
    signal?: Abortable,
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted || this.#isClosed) {
        throw signal?.aborted
          ? signal.reason
          : new CallError('ERROR_CONNECTION_CLOSED', this.#cause);
      }
      const id = ++this.#lastId;
      const request = JSON.stringify({ jsonrpc: '2.0', id, method, params });
      const settle = (error: unknown, result?: unknown) => {
        this.#pending.delete(id);
        timer.close();
        signal?.removeEventListener('abort', abort);
        if (error === undefined) {
          resolve(result);
        } else {
          reject(error);
        }
      };
      const abort = () => settle(signal?.reason);
      const timer = this.#platform.after(Math.min(timeoutMs, 2 ** 31 - 1), () => {
        const cause = this.isConnected ? '' : `; there is no connection: ${this.#cause}`;
        settle(
          new CallError('ERROR_TIMEDOUT', `${method} had no answer in ${timeoutMs} ms${cause}`),
        );
      });
      signal?.addEventListener('abort', abort);
      this.#pending.set(id, { request: this.isConnected ? undefined : request, settle });
      if (this.isConnected) {
        this.#channel?.send(request);
      }
    });
  }

  close(): void {
    this.#isClosed = true;
    this.drop('the client was closed');
  }

  drop(cause: string): void {
    const channel = this.#channel;
    this.#channel = undefined;
    this.#isClosed ||= !this.#reconnects;
    this.isConnected = false;
    this.#cause = cause;
    this.#timer?.close();
    channel?.close();
    for (const { request, settle } of this.#pending.values()) {
      if (request === undefined || this.#isClosed) {
        settle(new CallError('ERROR_CONNECTION_CLOSED', cause));
      }
    }
    if (!this.#isClosed) {
      this.#timer = this.#platform.after(this.#backoff.next(), () => this.#open());
    }
    this.#listener.changed(false, cause);
  }

  #open(): void {
    const channel = this.#platform.open({
      opened: () => {
        if (channel === this.#channel) {
          this.#opened();
        }
      },
      received: (message) => {
        if (channel === this.#channel) {
          this.#receive(message);
        }
      },
      closed: (cause) => {
        if (channel === this.#channel) {
          this.drop(cause);
        }
      },
    });
    this.#channel = channel;
    this.#timer = this.#platform.after(2 * maxRetryMs, () => this.drop('the handshake stalled'));
  }

  #opened(): void {
    this.#timer?.close();
    this.isConnected = true;
    // The listener renews its subscriptions first, so that they see the events of the queued calls.
    this.#listener.changed(true);
    for (const pending of this.#pending.values()) {
      if (pending.request !== undefined) {
        this.#channel?.send(pending.request);
        pending.request = undefined;
      }
    }
  }

  #receive(source: string): void {
    let message: {
      id?: number;
      method?: string;
      params?: unknown;
      result?: unknown;
      error?: ErrorObject;
    };
    try {
      message = JSON.parse(source) ?? {};
    } catch {
      this.drop('the server sent what is not JSON');
      return;
    }
    const { id = 0, method, params, result = null, error } = message;
    this.#backoff.reset();
    if (typeof method === 'string') {
      this.#listener.notified(method, params);
    } else {
      this.#pending.get(id)?.settle(error ? toCallError(error) : undefined, result);
    }
  }
}

import { Backoff } from '../base/backoff.ts';
import { CallError, type ErrorObject, errorIn } from './errors.ts';

export interface Channel {
  send(message: string): void;
  close(): void;
}

/** None may be called before `open` has returned. */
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

interface Waiting {
  /** Until it has been sent. */
  request: string | undefined;
  settle(error: unknown, result?: unknown): void;
}

const longestRetryMs = 5000;

/** JSON-RPC calls over a connection that is opened again whenever it is lost. */
export class ReconnectingTransport {
  isConnected = false;
  readonly #platform: Platform;
  readonly #listener: TransportListener;
  readonly #reconnects: boolean;
  readonly #waiting = new Map<number, Waiting>();
  readonly #backoff = new Backoff({ initialMs: 100, maxMs: longestRetryMs, jitter: [0.5, 1] });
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

  /** It waits for a connection, but is never sent twice. */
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
        this.#waiting.delete(id);
        timer.close();
        signal?.removeEventListener('abort', abort);
        return error === undefined ? resolve(result) : reject(error);
      };
      const abort = () => settle(signal?.reason);
      const timer = this.#platform.after(Math.min(timeoutMs, 2 ** 31 - 1), () => {
        const cause = this.isConnected ? '' : `; there is no connection: ${this.#cause}`;
        settle(
          new CallError('ERROR_TIMEDOUT', `${method} had no answer in ${timeoutMs} ms${cause}`),
        );
      });
      signal?.addEventListener('abort', abort);
      this.#waiting.set(id, { request: this.isConnected ? undefined : request, settle });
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
    for (const { request, settle } of this.#waiting.values()) {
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
      opened: () => channel === this.#channel && this.#opened(),
      received: (message) => channel === this.#channel && this.#receive(message),
      closed: (cause) => channel === this.#channel && this.drop(cause),
    });
    this.#channel = channel;
    this.#timer = this.#platform.after(2 * longestRetryMs, () =>
      this.drop('the handshake stalled'),
    );
  }

  #opened(): void {
    this.#timer?.close();
    this.isConnected = true;
    // Subscriptions go first, so that no call that has waited outruns them.
    this.#listener.changed(true);
    for (const waiting of this.#waiting.values()) {
      if (waiting.request !== undefined) {
        this.#channel?.send(waiting.request);
        waiting.request = undefined;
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
      this.#waiting.get(id)?.settle(error ? errorIn(error) : undefined, result);
    }
  }
}

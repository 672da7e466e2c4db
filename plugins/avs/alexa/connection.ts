import type { Closable } from 'thunderlet';
import { errorMessage } from 'thunderlet';
import { closable, type Session, type SessionEvent, voice } from '../../../bindings/voice.ts';
import type { VoiceContext } from '../backend.ts';
import { Timer } from '../timer.ts';
import type { Gateway } from './config.ts';
import { Reply } from './reply.ts';

const utf8 = new TextDecoder();
export interface ConnectionListener {
  token(): string;
  directive(source: string, reply: Reply): void;
  tokenRefused(): void;
  /**
   * The connection takes no more requests. Unless `isAborted`, requests in flight may still finish.
   */
  ended(connection: GatewayConnection, cause: string, isAborted: boolean): void;
}

export interface Exchange {
  /**
   * Resolves when a successful status arrives. Rejects with the cause if the request fails first.
   */
  readonly accepted: Promise<void>;
  /** Resolves when the response has ended. Rejects with the cause if the request fails. */
  readonly done: Promise<void>;
  stopAudio(): void;
  cancel(): void;
}

interface Stream {
  status: number;
  type: string;
  reply?: Reply;
  readonly deadline: Timer;
  accept(): void;
  end(cause: string): void;
}

/** One HTTP/2 connection to a gateway. */
export class GatewayConnection {
  readonly #voiceContext: VoiceContext;
  readonly #gateway: Gateway;
  readonly #listener: ConnectionListener;
  readonly #streams = new Map<number, Stream>();
  readonly #idleTimer: Timer;
  #session: Session | undefined;
  #owned: Closable | undefined;
  #downchannel = 0;
  #isClosing = false;

  constructor(voiceContext: VoiceContext, gateway: Gateway, listener: ConnectionListener) {
    this.#voiceContext = voiceContext;
    this.#gateway = gateway;
    this.#listener = listener;
    this.#idleTimer = new Timer(voiceContext.context);
  }

  /** Resolves when the downchannel is open. */
  async open(): Promise<void> {
    const { settings, context } = this.#voiceContext;
    const { host, port } = this.#gateway;
    const socket = await voice.connectTls(
      host,
      port,
      settings.cafile ?? '',
      settings.stalltime * 1000,
    );
    this.#session = voice.openSession(socket, (events) => this.#handle(events));
    this.#owned = context.own(closable(this.#session));
    this.#resetIdleTimer();
    const { accepted, done, id } = this.#request('GET', 'directives', [], '');
    this.#downchannel = id;
    done
      .then(() => 'it has ended', errorMessage)
      .then((cause) => this.drain(`the downchannel closed: ${cause}`));
    return accepted;
  }

  /** With `audioFrom`, the microphone's samples follow the metadata. */
  post(metadata: object, audioFrom?: number): Exchange {
    const boundary = `thunderlet-${Math.random().toString(36).slice(2)}${Math.random().toString(36).slice(2)}`;
    const part = (name: string, type: string) =>
      `--${boundary}\r\nContent-Disposition: form-data; name="${name}"\r\nContent-Type: ${type}\r\n\r\n`;
    const head = part('metadata', 'application/json; charset=UTF-8') + JSON.stringify(metadata);
    const tail = `\r\n--${boundary}--\r\n`;
    const headers = ['content-type', `multipart/form-data; boundary=${boundary}`];
    return audioFrom === undefined
      ? this.#request('POST', 'events', headers, head + tail)
      : this.#request(
          'POST',
          'events',
          headers,
          `${head}\r\n${part('audio', 'application/octet-stream')}`,
          { from: audioFrom, tail },
        );
  }

  /** Closes the connection once the events in flight have been answered. */
  drain(cause: string): void {
    if (!this.#isClosing) {
      this.#isClosing = true;
      this.#listener.ended(this, cause, false);
    }
    if ([...this.#streams.keys()].every((id) => id === this.#downchannel)) {
      this.close(cause);
    }
  }

  close(cause: string): void {
    const wasInUse = !this.#isClosing;
    this.#isClosing = true;
    this.#session = undefined;
    this.#owned?.close();
    this.#idleTimer.stop();
    for (const stream of this.#streams.values()) {
      stream.end(cause);
    }
    if (wasInUse) {
      this.#listener.ended(this, cause, true);
    }
  }

  #request(
    method: string,
    path: string,
    headers: string[],
    body: string,
    audio?: { from: number; tail: string },
  ) {
    const { context, settings, microphone } = this.#voiceContext;
    const session = this.#session;
    if (session === undefined) {
      throw new Error('the connection has closed');
    }
    const pseudoHeaders = [
      ':method',
      method,
      ':scheme',
      'https',
      ':authority',
      this.#gateway.authority,
      ':path',
      `/v20160207/${path}`,
    ];
    const fields = [
      ...pseudoHeaders,
      'authorization',
      `Bearer ${this.#listener.token()}`,
      ...headers,
    ];
    const id = voice.request(session, fields, body, audio && { microphone, ...audio });
    const deadline = new Timer(context);
    let accept = () => {};
    const done = new Promise<void>((resolve, reject) => {
      const end = (cause: string) => {
        this.#streams.delete(id);
        deadline.stop();
        if (cause) {
          reject(new Error(cause));
        } else {
          resolve();
        }
      };
      this.#streams.set(id, { status: 0, type: '', deadline, accept: () => accept(), end });
    });
    const accepted = new Promise<void>((resolve, reject) => {
      accept = resolve;
      done.then(resolve, reject);
    });
    accepted.catch(() => undefined);
    // A request with audio needs no deadline here, because its turn has time limits of its own.
    if (audio === undefined) {
      deadline.start(settings.stalltime, () =>
        this.#cancel(id, 'the gateway did not answer (stalltime)'),
      );
    }
    const stopAudio = () => {
      if (this.#session) {
        voice.stopAudio(session, id);
      }
    };
    return { id, accepted, done, stopAudio, cancel: () => this.#cancel(id, 'it was cancelled') };
  }

  #cancel(id: number, cause: string): void {
    const stream = this.#streams.get(id);
    if (stream && this.#session) {
      voice.cancel(this.#session, id);
      this.#finish(stream, cause);
    }
  }

  #finish(stream: Stream, cause: string): void {
    stream.end(cause);
    if (this.#isClosing) {
      this.drain(cause || 'it was retired');
    }
  }

  #resetIdleTimer(): void {
    const { pingtime, stalltime } = this.#voiceContext.settings;
    this.#idleTimer.start(pingtime, () => {
      this.#idleTimer.start(stalltime, () => this.close('the gateway does not answer a ping'));
      voice.ping(this.#session as Session);
    });
  }

  #handle(events: SessionEvent[]): void {
    this.#resetIdleTimer();
    for (const [kind, id, bytes] of events) {
      const stream = this.#streams.get(id);
      try {
        if (kind === 'failed') {
          this.close(utf8.decode(bytes));
        } else if (kind === 'goaway') {
          this.drain('the gateway asked for a new connection');
        } else if (stream) {
          this.#handleStreamEvent(stream, kind, id, bytes);
        }
      } catch (error) {
        this.#cancel(id, errorMessage(error));
      }
    }
  }

  #handleStreamEvent(stream: Stream, kind: SessionEvent[0], id: number, bytes: Uint8Array): void {
    if (kind === 'status') {
      stream.status = Number(utf8.decode(bytes));
      if (stream.status === 403) {
        this.#listener.tokenRefused();
      }
      if (stream.status >= 300) {
        throw new Error(`the gateway answered ${stream.status}`);
      }
      if (id === this.#downchannel) {
        stream.deadline.stop();
      }
      stream.accept();
    } else if (kind === 'type') {
      stream.type = utf8.decode(bytes);
    } else if (kind === 'data' && stream.status === 200) {
      stream.reply ??= new Reply(stream.type, this.#listener.directive);
      stream.reply.feed(bytes);
    } else if (kind === 'closed') {
      if (bytes.length === 0) {
        stream.reply?.end();
      }
      this.#finish(stream, utf8.decode(bytes));
    }
  }
}

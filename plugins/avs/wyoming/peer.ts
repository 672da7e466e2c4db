import { type Closable, errorMessage, object, optional, string, ValidationError } from 'thunderlet';
import {
  closable,
  type SatelliteConnection,
  type Socket,
  voice,
  type WyomingEvent,
} from '../../../bindings/voice.ts';
import type { VoiceContext } from '../backend.ts';
import { Timer } from '../timer.ts';

const utf8 = new TextDecoder();
const maxBacklogBytes = 2 * 1024 * 1024;
const headerSchema = object({ type: string(), data: optional(object({})) });

export interface Message {
  readonly type: string;
  readonly data: Record<string, unknown>;
  readonly payload: Uint8Array;
}

export interface PeerListener {
  /** If this method throws, the connection is closed. */
  received(peer: WyomingPeer, message: Message): void;
  closed(peer: WyomingPeer, cause: string): void;
}

function decode([header, data, payload]: WyomingEvent): Message {
  const { type, data: inline } = headerSchema.read(JSON.parse(utf8.decode(header)));
  return {
    type,
    data: { ...inline, ...(data.length > 0 && JSON.parse(utf8.decode(data))) },
    payload,
  };
}

/** One connection from a Wyoming server. */
export class WyomingPeer {
  readonly address: string;
  readonly #voiceContext: VoiceContext;
  readonly #connection: SatelliteConnection;
  readonly #owned: Closable;
  readonly #listener: PeerListener;
  readonly #idleTimer: Timer;
  #isOpen = true;

  constructor(voiceContext: VoiceContext, socket: Socket, address: string, listener: PeerListener) {
    const { context } = voiceContext;
    this.address = address;
    this.#voiceContext = voiceContext;
    this.#listener = listener;
    this.#connection = voice.openSatellite(socket, (events, cause) => this.#receive(events, cause));
    this.#owned = context.own(closable(this.#connection));
    this.#idleTimer = new Timer(context);
    this.#resetIdleTimer();
  }

  send(type: string, data: object = {}): void {
    if (
      this.#isOpen &&
      voice.send(this.#connection, `${JSON.stringify({ type, data })}\n`) > maxBacklogBytes
    ) {
      this.close('it does not read');
    }
  }

  startAudio(from: number): void {
    voice.startChunks(this.#connection, this.#voiceContext.microphone, from);
  }

  stopAudio(): void {
    if (this.#isOpen) {
      voice.stopChunks(this.#connection);
    }
  }

  close(cause: string): void {
    if (this.#isOpen) {
      this.#isOpen = false;
      this.#idleTimer.stop();
      this.#owned.close();
      this.#listener.closed(this, cause);
    }
  }

  /** Pings an idle server, because a server that loses power does not close its connection. */
  #resetIdleTimer(): void {
    const { stalltime } = this.#voiceContext.settings;
    this.#idleTimer.start(stalltime, () => {
      this.#idleTimer.start(stalltime, () => this.close('it does not answer a ping'));
      this.send('ping');
    });
  }

  #receive(events: WyomingEvent[], cause: string | undefined): void {
    try {
      for (const event of events) {
        if (this.#isOpen) {
          this.#resetIdleTimer();
          this.#listener.received(this, decode(event));
        }
      }
    } catch (error) {
      const reason = error instanceof ValidationError ? error.describe('') : errorMessage(error);
      this.send('error', { text: reason, code: 'bad-event' });
      this.close(`it sent a bad event: ${reason}`);
    }
    if (cause !== undefined) {
      this.close(cause);
    }
  }
}

import { type Closable, errorMessage, object, optional, string, ValidationError } from 'thunderlet';
import {
  closable,
  type Peer as NativePeer,
  type Socket,
  voice,
  type WyomingEvent,
} from '../../../bindings/voice.ts';
import type { Room } from '../backend.ts';
import { Timer } from '../timer.ts';

const utf8 = new TextDecoder();
const largestBacklog = 2 * 1024 * 1024;
const headerSchema = object({ type: string(), data: optional(object({})) });

export interface Message {
  readonly type: string;
  readonly data: Record<string, unknown>;
  readonly payload: Uint8Array;
}

export interface PeerListener {
  /** What it throws ends the connection. */
  received(peer: Peer, message: Message): void;
  closed(peer: Peer, cause: string): void;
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
export class Peer {
  readonly address: string;
  readonly #room: Room;
  readonly #native: NativePeer;
  readonly #owned: Closable;
  readonly #listener: PeerListener;
  readonly #silence: Timer;
  #isOpen = true;

  constructor(room: Room, socket: Socket, address: string, listener: PeerListener) {
    const { context } = room;
    this.address = address;
    this.#room = room;
    this.#listener = listener;
    this.#native = voice.openPeer(socket, (events, cause) => this.#receive(events, cause));
    this.#owned = context.own(closable(this.#native));
    this.#silence = new Timer(context);
    this.#heard();
  }

  send(type: string, data: object = {}): void {
    if (
      this.#isOpen &&
      voice.send(this.#native, `${JSON.stringify({ type, data })}\n`) > largestBacklog
    ) {
      this.close('it does not read');
    }
  }

  startAudio(from: number): void {
    voice.startChunks(this.#native, this.#room.microphone, from);
  }

  stopAudio(): void {
    if (this.#isOpen) {
      voice.stopChunks(this.#native);
    }
  }

  close(cause: string): void {
    if (this.#isOpen) {
      this.#isOpen = false;
      this.#silence.stop();
      this.#owned.close();
      this.#listener.closed(this, cause);
    }
  }

  /** A server that has lost power closes nothing. */
  #heard(): void {
    const { stalltime } = this.#room.settings;
    this.#silence.start(stalltime, () => {
      this.#silence.start(stalltime, () => this.close('it does not answer a ping'));
      this.send('ping');
    });
  }

  #receive(events: WyomingEvent[], cause: string | undefined): void {
    try {
      for (const event of events) {
        if (this.#isOpen) {
          this.#heard();
          this.#listener.received(this, decode(event));
        }
      }
    } catch (error) {
      const complaint = error instanceof ValidationError ? error.describe('') : errorMessage(error);
      this.send('error', { text: complaint, code: 'bad-event' });
      this.close(`it sent a bad event: ${complaint}`);
    }
    if (cause !== undefined) {
      this.close(cause);
    }
  }
}

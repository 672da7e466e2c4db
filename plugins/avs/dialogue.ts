import { errorMessage } from 'thunderlet';
import { voice } from '../../bindings/voice.ts';
import type { Backend, Room, Trigger } from './backend.ts';
import { type State, Turn } from './turn.ts';

/** Decides which turn has the floor, for either backend. */
export class Dialogue {
  state: State = 'Idle';
  backend: Backend | undefined;
  readonly #room: Room;
  readonly #changed: (state: State) => void;
  #turn: Turn | undefined;
  #capturedUpTo = 0;

  constructor(room: Room, changed: (state: State) => void) {
    this.#room = room;
    this.#changed = changed;
  }

  /** Barges in on an answer. Only the voice key interrupts a capture, and never its own. */
  begin(kind: Trigger['kind'], more?: Omit<Trigger, 'kind'>): void {
    const last = this.#turn;
    if (last?.state === 'Listening' && (kind !== 'hold' || last.kind === 'hold')) {
      return;
    }
    // The search lags, and may only now find a keyword that has been sent already.
    if (more?.keyword && more.keyword.start < this.#capturedUpTo) {
      return;
    }
    if (!this.backend?.isReady) {
      this.#room.log.warning('not listening, because the voice service is not connected');
      return;
    }
    const followsUp = last?.state === 'Expecting' ? last.followsUp : undefined;
    const trigger = { kind, from: voice.position(this.#room.microphone), ...more };
    const turn = this.#replace(kind);
    try {
      turn.listen(this.backend.listen(turn, trigger, followsUp));
    } catch (error) {
      turn.end(errorMessage(error));
    }
  }

  /** With a kind, only a capture of that kind. */
  stopCapture(kind?: Trigger['kind']): void {
    if (kind === undefined || this.#turn?.kind === kind) {
      this.#turn?.stopCapture();
    }
  }

  /** For speech that no one asked for, or with a kind, a late answer to such a question. */
  announce(kind?: Trigger['kind']): Turn {
    return this.#replace(kind);
  }

  /** Only the user's own question lets the service open the microphone, and a remote's is off. */
  followUpIfDue(): void {
    const turn = this.#turn;
    if (turn?.state === 'Expecting' && (turn.kind === 'tap' || turn.kind === 'keyword')) {
      this.begin('tap');
    }
  }

  fail(cause: string): void {
    this.#turn?.end(cause);
  }

  #replace(kind: Trigger['kind'] | undefined): Turn {
    const last = this.#turn;
    const turn = new Turn(this.#room, kind, (changed) => this.#follow(changed));
    this.#turn = turn;
    last?.end();
    return turn;
  }

  #follow(turn: Turn): void {
    if (turn !== this.#turn || turn.state === this.state) {
      return;
    }
    if (this.state === 'Listening') {
      this.#capturedUpTo = voice.position(this.#room.microphone);
    }
    this.state = turn.state;
    this.#room.log.debug(turn.state);
    this.#changed(turn.state);
    this.followUpIfDue();
  }
}

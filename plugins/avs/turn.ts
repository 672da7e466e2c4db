import { type AudioFormat, voice } from '../../bindings/voice.ts';
import type { Room, Trigger } from './backend.ts';
import type { Sound } from './speaker.ts';
import { Timer } from './timer.ts';

export const states = ['Idle', 'Listening', 'Expecting', 'Thinking', 'Speaking'] as const;
export type State = (typeof states)[number];

/** A backend's side of a turn. */
export interface Uplink {
  stopCapture(): void;
  /** The turn is over, however it ended. */
  abandon(): void;
}

/** One question and its answer. Every state has a time limit, and once over it does nothing. */
export class Turn {
  /** None for an announcement. */
  readonly kind: Trigger['kind'] | undefined;
  state: State = 'Thinking';
  followsUp: object | undefined;
  readonly #room: Room;
  readonly #changed: (turn: Turn) => void;
  readonly #limit: Timer;
  #uplink: Uplink | undefined;
  #interrupt: (() => void) | undefined;

  constructor(room: Room, kind: Trigger['kind'] | undefined, changed: (turn: Turn) => void) {
    this.#room = room;
    this.kind = kind;
    this.#changed = changed;
    this.#limit = new Timer(room.context);
    this.#awaitAnswer();
  }

  get isOver(): boolean {
    return this.state === 'Idle';
  }

  listen(uplink: Uplink): void {
    this.#uplink = uplink;
    this.#limit.start(this.#room.settings.listentime, () => this.stopCapture());
    this.#enter('Listening');
  }

  stopCapture(): void {
    if (this.state === 'Listening') {
      this.#uplink?.stopCapture();
      this.#awaitAnswer();
      this.#enter('Thinking');
    }
  }

  /** `ended` is called once, and says whether all of it was heard. */
  speak(format: AudioFormat, ended: (isWhole: boolean) => void): Omit<Sound, 'close'> {
    this.stopCapture();
    this.#interrupt?.();
    const end = (isWhole: boolean) => {
      this.#interrupt = undefined;
      sound.close();
      if (!this.isOver) {
        this.#awaitAnswer();
      }
      ended(isWhole);
    };
    const sound = this.#room.speaker.play(format, (cause) =>
      cause ? this.end(`the reply cannot be played: ${cause}`) : end(true),
    );
    const interrupt = () => end(false);
    const awaitMore = () => {
      const { speaker, settings } = this.#room;
      const { playedMs } = speaker;
      this.#limit.start(settings.stalltime, () =>
        speaker.playedMs > playedMs ? awaitMore() : this.end('the reply stalled (stalltime)'),
      );
    };
    const ifPlaying = (step: () => void) => this.#interrupt === interrupt && step();
    this.#interrupt = interrupt;
    awaitMore();
    this.#enter('Speaking');
    return {
      feed: (bytes) => {
        sound.feed(bytes);
        ifPlaying(awaitMore);
      },
      finish: () => {
        sound.finish();
        ifPlaying(() => this.#limit.stop());
      },
    };
  }

  /** Asks for a further turn, which is given `followsUp`. */
  expect(seconds: number, followsUp: object, timedOut: () => void): void {
    this.stopCapture();
    this.followsUp = followsUp;
    this.#limit.start(seconds, () => {
      timedOut();
      this.end();
    });
    this.#enter('Expecting');
  }

  /** A cause is given for a turn that has failed. */
  end(cause?: string): void {
    if (this.isOver) {
      return;
    }
    const { log, microphone } = this.#room;
    this.state = 'Idle';
    this.#limit.stop();
    this.#interrupt?.();
    this.#uplink?.abandon();
    const lost = voice.takeLost(microphone);
    if (lost > 0) {
      log.warning(`${lost} samples were overwritten before they were read`);
    }
    if (cause) {
      log.warning(`the turn ended early: ${cause}`);
    }
    this.#changed(this);
  }

  #awaitAnswer(): void {
    // A self-hosted pipeline is slower than the 8 s that Amazon's own client allows.
    const { backend, thinktime = backend === 'avs' ? 8 : 30 } = this.#room.settings;
    this.#limit.start(thinktime, () => this.end('no answer came (thinktime)'));
  }

  #enter(state: State): void {
    this.state = state;
    this.#changed(this);
  }
}

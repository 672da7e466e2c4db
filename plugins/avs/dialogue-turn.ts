import { type AudioFormat, voice } from '../../bindings/voice.ts';
import type { Trigger, VoiceContext } from './backend.ts';
import type { Sound } from './speaker.ts';
import { Timer } from './timer.ts';

export const dialogueStates = ['Idle', 'Listening', 'Expecting', 'Thinking', 'Speaking'] as const;
export type DialogueState = (typeof dialogueStates)[number];

/** A backend's side of a turn. */
export interface Uplink {
  stopCapture(): void;
  /** Called when the turn is over, whether it succeeded or failed. */
  cancel(): void;
}

/**
 * One question and its answer. Every state has a time limit. A turn that is over does nothing more.
 */
export class DialogueTurn {
  /** What started the turn. It is undefined for an announcement. */
  readonly kind: Trigger['kind'] | undefined;
  state: DialogueState = 'Thinking';
  followUp: object | undefined;
  readonly #voiceContext: VoiceContext;
  readonly #changed: (turn: DialogueTurn) => void;
  readonly #stateTimer: Timer;
  #uplink: Uplink | undefined;
  #interrupt: (() => void) | undefined;

  constructor(
    voiceContext: VoiceContext,
    kind: Trigger['kind'] | undefined,
    changed: (turn: DialogueTurn) => void,
  ) {
    this.#voiceContext = voiceContext;
    this.kind = kind;
    this.#changed = changed;
    this.#stateTimer = new Timer(voiceContext.context);
    this.#startThinkTimer();
  }

  get isOver(): boolean {
    return this.state === 'Idle';
  }

  listen(uplink: Uplink): void {
    this.#uplink = uplink;
    this.#stateTimer.start(this.#voiceContext.settings.listentime, () => this.stopCapture());
    this.#enter('Listening');
  }

  stopCapture(): void {
    if (this.state === 'Listening') {
      this.#uplink?.stopCapture();
      this.#startThinkTimer();
      this.#enter('Thinking');
    }
  }

  /** `ended` is called once, with whether the speech was played to its end. */
  speak(format: AudioFormat, ended: (isComplete: boolean) => void): Omit<Sound, 'close'> {
    this.stopCapture();
    this.#interrupt?.();
    const end = (isComplete: boolean) => {
      this.#interrupt = undefined;
      sound.close();
      if (!this.isOver) {
        this.#startThinkTimer();
      }
      ended(isComplete);
    };
    const sound = this.#voiceContext.speaker.play(format, (cause) => {
      if (cause) {
        this.end(`the reply cannot be played: ${cause}`);
      } else {
        end(true);
      }
    });
    const interrupt = () => end(false);
    const restartStallTimer = () => {
      const { speaker, settings } = this.#voiceContext;
      const { playedMs } = speaker;
      this.#stateTimer.start(settings.stalltime, () => {
        if (speaker.playedMs > playedMs) {
          restartStallTimer();
        } else {
          this.end('the reply stalled (stalltime)');
        }
      });
    };
    const isPlaying = () => this.#interrupt === interrupt;
    this.#interrupt = interrupt;
    restartStallTimer();
    this.#enter('Speaking');
    return {
      feed: (bytes) => {
        sound.feed(bytes);
        if (isPlaying()) {
          restartStallTimer();
        }
      },
      finish: () => {
        sound.finish();
        if (isPlaying()) {
          this.#stateTimer.stop();
        }
      },
    };
  }

  /**
   * Waits up to `seconds` for a follow-up turn. The backend receives `followUp` when that turn
   * starts.
   */
  expect(seconds: number, followUp: object, timedOut: () => void): void {
    this.stopCapture();
    this.followUp = followUp;
    this.#stateTimer.start(seconds, () => {
      timedOut();
      this.end();
    });
    this.#enter('Expecting');
  }

  /** Pass `cause` only if the turn has failed. */
  end(cause?: string): void {
    if (this.isOver) {
      return;
    }
    const { log, microphone } = this.#voiceContext;
    this.state = 'Idle';
    this.#stateTimer.stop();
    this.#interrupt?.();
    this.#uplink?.cancel();
    const lost = voice.takeLost(microphone);
    if (lost > 0) {
      log.warning(`${lost} samples were overwritten before they were read`);
    }
    if (cause) {
      log.warning(`the turn ended early: ${cause}`);
    }
    this.#changed(this);
  }

  #startThinkTimer(): void {
    // A self-hosted pipeline is slower than the 8 s that Amazon's own client allows.
    const { backend, thinktime = backend === 'avs' ? 8 : 30 } = this.#voiceContext.settings;
    this.#stateTimer.start(thinktime, () => this.end('no answer came (thinktime)'));
  }

  #enter(state: DialogueState): void {
    this.state = state;
    this.#changed(this);
  }
}

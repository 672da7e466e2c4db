import { errorMessage } from 'thunderlet';
import { voice } from '../../bindings/voice.ts';
import type { Backend, Trigger, VoiceContext } from './backend.ts';
import { type DialogueState, DialogueTurn } from './dialogue-turn.ts';

/**
 * Keeps track of the current turn, and decides when a new turn replaces it. Both backends use it.
 */
export class Dialogue {
  state: DialogueState = 'Idle';
  backend: Backend | undefined;
  readonly #voiceContext: VoiceContext;
  readonly #changed: (state: DialogueState) => void;
  #turn: DialogueTurn | undefined;
  #capturedUpTo = 0;

  constructor(voiceContext: VoiceContext, changed: (state: DialogueState) => void) {
    this.#voiceContext = voiceContext;
    this.#changed = changed;
  }

  /**
   * Starts a turn, and interrupts any answer in progress (barge-in). A capture in progress is
   * interrupted only by the voice key, and only if the voice key did not start that capture.
   */
  begin(kind: Trigger['kind'], details?: Omit<Trigger, 'kind'>): void {
    const previous = this.#turn;
    if (previous?.state === 'Listening' && (kind !== 'hold' || previous.kind === 'hold')) {
      return;
    }
    // The keyword search lags behind the microphone, so it may report a keyword in audio that the
    // previous capture has already sent.
    if (details?.keyword && details.keyword.start < this.#capturedUpTo) {
      return;
    }
    if (!this.backend?.isReady) {
      this.#voiceContext.log.warning('not listening, because the voice service is not connected');
      return;
    }
    const followUp = previous?.state === 'Expecting' ? previous.followUp : undefined;
    const trigger = { kind, from: voice.position(this.#voiceContext.microphone), ...details };
    const turn = this.#replaceTurn(kind);
    try {
      turn.listen(this.backend.listen(turn, trigger, followUp));
    } catch (error) {
      turn.end(errorMessage(error));
    }
  }

  /** If `kind` is given, the capture stops only if that kind of trigger started it. */
  stopCapture(kind?: Trigger['kind']): void {
    if (kind === undefined || this.#turn?.kind === kind) {
      this.#turn?.stopCapture();
    }
  }

  /**
   * Starts a turn without a capture, for speech that the user did not ask for. For a late answer to
   * a question, `kind` is the trigger of that question.
   */
  announce(kind?: Trigger['kind']): DialogueTurn {
    return this.#replaceTurn(kind);
  }

  /**
   * Listens again if the service expects a follow-up. The service may open the microphone only
   * after a question from the user. A turn started by the voice key gets no follow-up, because the
   * remote's microphone is off by then.
   */
  followUpIfDue(): void {
    const turn = this.#turn;
    if (turn?.state === 'Expecting' && (turn.kind === 'tap' || turn.kind === 'keyword')) {
      this.begin('tap');
    }
  }

  fail(cause: string): void {
    this.#turn?.end(cause);
  }

  #replaceTurn(kind: Trigger['kind'] | undefined): DialogueTurn {
    const previous = this.#turn;
    const turn = new DialogueTurn(this.#voiceContext, kind, (changed) =>
      this.#onTurnChanged(changed),
    );
    this.#turn = turn;
    previous?.end();
    return turn;
  }

  #onTurnChanged(turn: DialogueTurn): void {
    if (turn !== this.#turn || turn.state === this.state) {
      return;
    }
    if (this.state === 'Listening') {
      this.#capturedUpTo = voice.position(this.#voiceContext.microphone);
    }
    this.state = turn.state;
    this.#voiceContext.log.debug(turn.state);
    this.#changed(turn.state);
    this.followUpIfDue();
  }
}

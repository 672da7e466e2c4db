import { errorMessage, Mutex, object, ValidationError } from 'thunderlet';
import type { VoiceContext } from '../backend.ts';
import type { Dialogue } from '../dialogue.ts';
import type { DialogueTurn } from '../dialogue-turn.ts';
import type { Gateway } from './config.ts';
import { type Directive, envelopeSchema, headerOf, payloadShapes } from './messages.ts';
import type { Reply } from './reply.ts';

const maxQueuedDirectives = 64;
const mp3 = { codec: 'mp3', samplerate: 0, channels: 0 } as const;

export interface EventSender {
  send(name: string, payload: object, hasContext?: boolean): void;
  setGateway(gateway: Gateway): void;
}

/** The directives of one request, which run in order. */
export interface DirectiveSequence {
  readonly id: string | undefined;
  readonly queue: Mutex;
  turn: DialogueTurn;
  waiting: number;
  /** The response has ended. */
  isAnswered: boolean;
  /** The sequence ran to its end without being interrupted. */
  isCompleted: boolean;
}

/** Validates, orders and runs the directives that the service sends. */
export class Directives {
  readonly #voiceContext: VoiceContext;
  readonly #dialogue: Dialogue;
  readonly #sender: EventSender;
  #current: DirectiveSequence | undefined;
  #speech = { token: '', playerActivity: 'FINISHED' };

  constructor(voiceContext: VoiceContext, dialogue: Dialogue, sender: EventSender) {
    this.#voiceContext = voiceContext;
    this.#dialogue = dialogue;
    this.#sender = sender;
  }

  get context(): object[] {
    const { playedMs, volumeState } = this.#voiceContext.speaker;
    return [
      {
        header: headerOf('SpeechSynthesizer.SpeechState'),
        payload: { ...this.#speech, offsetInMilliseconds: playedMs },
      },
      { header: headerOf('Speaker.VolumeState'), payload: volumeState },
    ];
  }

  /** Directives for any earlier request are dropped from now on. */
  begin(id: string | undefined, turn: DialogueTurn): DirectiveSequence {
    this.#current = {
      id,
      turn,
      queue: new Mutex(),
      waiting: 0,
      isAnswered: id === undefined,
      isCompleted: false,
    };
    return this.#current;
  }

  answered(sequence: DirectiveSequence): void {
    sequence.isAnswered = true;
    sequence.turn.stopCapture();
    this.#completeIfDone(sequence);
  }

  receive(source: string, reply: Reply): void {
    const fail = (type: string, error: unknown) => {
      const message = error instanceof ValidationError ? error.describe('') : errorMessage(error);
      this.#voiceContext.log.warning(`a directive was refused: ${message}`);
      this.#sender.send(
        'System.ExceptionEncountered',
        { unparsedDirective: source, error: { type, message } },
        true,
      );
    };
    try {
      const { header, payload = {} } = envelopeSchema.read(JSON.parse(source)).directive;
      const name = `${header.namespace}.${header.name}` as Directive['name'];
      const isEnabled =
        this.#voiceContext.settings.enablesmartscreen || name !== 'TemplateRuntime.RenderTemplate';
      this.#voiceContext.log.debug(`directive ${name}`);
      if (!Object.hasOwn(payloadShapes, name) || !isEnabled) {
        fail('UNSUPPORTED_OPERATION', `${name} is not supported`);
      } else if (!header.dialogRequestId || header.dialogRequestId === this.#current?.id) {
        const directive = { name, payload: object(payloadShapes[name]).read(payload) } as Directive;
        this.#schedule(directive, Boolean(header.dialogRequestId), reply).catch((error) =>
          fail('INTERNAL_ERROR', error),
        );
      }
    } catch (error) {
      fail('UNEXPECTED_INFORMATION_RECEIVED', error);
    }
  }

  async #schedule(directive: Directive, isOrdered: boolean, reply: Reply): Promise<void> {
    const needsTurn = /Speak$|ExpectSpeech$/.test(directive.name);
    const skipsQueue = /StopCapture$|RenderTemplate$/.test(directive.name);
    // An answer may still come down the downchannel after an empty response.
    const isLate = this.#current?.isCompleted;
    if (skipsQueue || (!needsTurn && (!isOrdered || isLate))) {
      return this.#run(directive, this.#current?.turn, reply);
    }
    if (!isOrdered || isLate) {
      this.begin(
        isOrdered ? this.#current?.id : undefined,
        this.#dialogue.announce(isOrdered ? this.#current?.turn.kind : undefined),
      ).isAnswered = true;
    }
    const sequence = this.#current as DirectiveSequence;
    if (sequence.waiting >= maxQueuedDirectives) {
      throw new Error(`${maxQueuedDirectives} directives are waiting`);
    }
    sequence.waiting += 1;
    try {
      await sequence.queue.run(() => {
        const { turn } = sequence;
        // A turn that was replaced by its own follow-up does not count as interrupted, so its
        // remaining directives still run unless they need the turn.
        const shouldRun = !turn.isOver || (turn.followUp && !needsTurn);
        return shouldRun ? this.#run(directive, turn, reply) : undefined;
      });
    } finally {
      sequence.waiting -= 1;
      this.#completeIfDone(sequence);
    }
  }

  #completeIfDone(sequence: DirectiveSequence): void {
    const { turn, isAnswered, waiting } = sequence;
    if (isAnswered && waiting === 0 && !turn.isOver && turn.state !== 'Expecting') {
      sequence.isCompleted = true;
      turn.end();
    }
  }

  async #run(
    { name, payload }: Directive,
    turn: DialogueTurn | undefined,
    reply: Reply,
  ): Promise<void> {
    const { speaker, showCard } = this.#voiceContext;
    const sender = this.#sender;
    switch (name) {
      case 'SpeechRecognizer.StopCapture':
        return turn?.stopCapture();
      case 'SpeechSynthesizer.Speak':
        return this.#speak(turn as DialogueTurn, payload, reply);
      case 'SpeechRecognizer.ExpectSpeech':
        return turn?.expect(
          payload.timeoutInMilliseconds / 1000,
          { initiator: payload.initiator },
          () => sender.send('SpeechRecognizer.ExpectSpeechTimedOut', {}),
        );
      case 'Speaker.SetMute':
        await speaker.change({ muted: payload.mute });
        return sender.send('Speaker.MuteChanged', speaker.volumeState);
      case 'Speaker.SetVolume':
      case 'Speaker.AdjustVolume': {
        const volume =
          payload.volume + (name === 'Speaker.AdjustVolume' ? speaker.volumeState.volume : 0);
        await speaker.change({ volume: Math.max(0, Math.min(100, volume)) });
        return sender.send('Speaker.VolumeChanged', speaker.volumeState);
      }
      case 'Alexa.ApiGateway.SetGateway':
        return sender.setGateway(payload.gateway);
      case 'TemplateRuntime.RenderTemplate':
        return showCard(payload);
    }
  }

  #speak(
    turn: DialogueTurn,
    { url, token }: { url: string; token: string },
    reply: Reply,
  ): Promise<void> {
    const audio = url.startsWith('cid:') ? reply.attachment(url.slice('cid:'.length)) : undefined;
    if (audio === undefined) {
      throw new Error('the speech is not attached');
    }
    return new Promise((resolve) => {
      const sound = turn.speak(mp3, (isComplete) => {
        this.#speech = { token, playerActivity: isComplete ? 'FINISHED' : 'INTERRUPTED' };
        const offset = isComplete
          ? {}
          : { offsetInMilliseconds: this.#voiceContext.speaker.playedMs };
        this.#sender.send(`SpeechSynthesizer.Speech${isComplete ? 'Finished' : 'Interrupted'}`, {
          token,
          ...offset,
        });
        resolve();
      });
      this.#speech = { token, playerActivity: 'PLAYING' };
      this.#sender.send('SpeechSynthesizer.SpeechStarted', { token });
      audio.pipe(sound);
    });
  }
}

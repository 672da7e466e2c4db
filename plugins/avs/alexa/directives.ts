import { errorMessage, Mutex, object, ValidationError } from 'thunderlet';
import type { Room } from '../backend.ts';
import type { Dialogue } from '../dialogue.ts';
import type { Turn } from '../turn.ts';
import type { Gateway } from './config.ts';
import { type Directive, envelopeSchema, headerOf, payloadShapes } from './messages.ts';
import type { Reply } from './reply.ts';

const longestQueue = 64;
const mp3 = { codec: 'mp3', samplerate: 0, channels: 0 } as const;

export interface Sender {
  send(name: string, payload: object, hasContext?: boolean): void;
  moveTo(gateway: Gateway): void;
}

/** The directives of one request, which run in order. */
export interface Sequence {
  readonly id: string | undefined;
  readonly queue: Mutex;
  turn: Turn;
  waiting: number;
  /** The response has ended. */
  isAnswered: boolean;
  /** It ended by itself, and was not interrupted. */
  isSettled: boolean;
}

/** Does what the service asks. */
export class Directives {
  readonly #room: Room;
  readonly #dialogue: Dialogue;
  readonly #sender: Sender;
  #current: Sequence | undefined;
  #speech = { token: '', playerActivity: 'FINISHED' };

  constructor(room: Room, dialogue: Dialogue, sender: Sender) {
    this.#room = room;
    this.#dialogue = dialogue;
    this.#sender = sender;
  }

  get context(): object[] {
    const { playedMs, level } = this.#room.speaker;
    return [
      {
        header: headerOf('SpeechSynthesizer.SpeechState'),
        payload: { ...this.#speech, offsetInMilliseconds: playedMs },
      },
      { header: headerOf('Speaker.VolumeState'), payload: level },
    ];
  }

  /** Directives for any earlier request are dropped from now on. */
  begin(id: string | undefined, turn: Turn): Sequence {
    this.#current = {
      id,
      turn,
      queue: new Mutex(),
      waiting: 0,
      isAnswered: id === undefined,
      isSettled: false,
    };
    return this.#current;
  }

  answered(sequence: Sequence): void {
    sequence.isAnswered = true;
    sequence.turn.stopCapture();
    this.#settle(sequence);
  }

  receive(source: string, reply: Reply): void {
    const fail = (type: string, error: unknown) => {
      const message = error instanceof ValidationError ? error.describe('') : errorMessage(error);
      this.#room.log.warning(`a directive was refused: ${message}`);
      this.#sender.send(
        'System.ExceptionEncountered',
        { unparsedDirective: source, error: { type, message } },
        true,
      );
    };
    try {
      const { header, payload = {} } = envelopeSchema.read(JSON.parse(source)).directive;
      const name = `${header.namespace}.${header.name}` as Directive['name'];
      const isShown =
        this.#room.settings.enablesmartscreen || name !== 'TemplateRuntime.RenderTemplate';
      this.#room.log.debug(`directive ${name}`);
      if (!Object.hasOwn(payloadShapes, name) || !isShown) {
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
    const goesAhead = /StopCapture$|RenderTemplate$/.test(directive.name);
    // An answer may still come down the downchannel after an empty response.
    const isLate = this.#current?.isSettled;
    if (goesAhead || (!needsTurn && (!isOrdered || isLate))) {
      return this.#run(directive, this.#current?.turn, reply);
    }
    if (!isOrdered || isLate) {
      this.begin(
        isOrdered ? this.#current?.id : undefined,
        this.#dialogue.announce(isOrdered ? this.#current?.turn.kind : undefined),
      ).isAnswered = true;
    }
    const sequence = this.#current as Sequence;
    if (sequence.waiting >= longestQueue) {
      throw new Error(`${longestQueue} directives are waiting`);
    }
    sequence.waiting += 1;
    try {
      await sequence.queue.run(() => {
        const { turn } = sequence;
        // A turn that gave way to its own follow-up was not interrupted.
        const isDue = !turn.isOver || (turn.followsUp && !needsTurn);
        return isDue ? this.#run(directive, turn, reply) : undefined;
      });
    } finally {
      sequence.waiting -= 1;
      this.#settle(sequence);
    }
  }

  #settle(sequence: Sequence): void {
    const { turn, isAnswered, waiting } = sequence;
    if (isAnswered && waiting === 0 && !turn.isOver && turn.state !== 'Expecting') {
      sequence.isSettled = true;
      turn.end();
    }
  }

  async #run({ name, payload }: Directive, turn: Turn | undefined, reply: Reply): Promise<void> {
    const { speaker, show } = this.#room;
    const sender = this.#sender;
    switch (name) {
      case 'SpeechRecognizer.StopCapture':
        return turn?.stopCapture();
      case 'SpeechSynthesizer.Speak':
        return this.#speak(turn as Turn, payload, reply);
      case 'SpeechRecognizer.ExpectSpeech':
        return turn?.expect(
          payload.timeoutInMilliseconds / 1000,
          { initiator: payload.initiator },
          () => sender.send('SpeechRecognizer.ExpectSpeechTimedOut', {}),
        );
      case 'Speaker.SetMute':
        await speaker.change({ muted: payload.mute });
        return sender.send('Speaker.MuteChanged', speaker.level);
      case 'Speaker.SetVolume':
      case 'Speaker.AdjustVolume': {
        const volume =
          payload.volume + (name === 'Speaker.AdjustVolume' ? speaker.level.volume : 0);
        await speaker.change({ volume: Math.max(0, Math.min(100, volume)) });
        return sender.send('Speaker.VolumeChanged', speaker.level);
      }
      case 'Alexa.ApiGateway.SetGateway':
        return sender.moveTo(payload.gateway);
      case 'TemplateRuntime.RenderTemplate':
        return show(payload);
    }
  }

  #speak(turn: Turn, { url, token }: { url: string; token: string }, reply: Reply): Promise<void> {
    const audio = url.startsWith('cid:') ? reply.attachment(url.slice('cid:'.length)) : undefined;
    if (audio === undefined) {
      throw new Error('the speech is not attached');
    }
    return new Promise((resolve) => {
      const sound = turn.speak(mp3, (isWhole) => {
        this.#speech = { token, playerActivity: isWhole ? 'FINISHED' : 'INTERRUPTED' };
        const offset = isWhole ? {} : { offsetInMilliseconds: this.#room.speaker.playedMs };
        this.#sender.send(`SpeechSynthesizer.Speech${isWhole ? 'Finished' : 'Interrupted'}`, {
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

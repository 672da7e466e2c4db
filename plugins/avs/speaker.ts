import { boolean, type Closable, type Context, integer, object } from 'thunderlet';
import { VersionedFile } from 'thunderlet/storage';
import { type AudioFormat, type Playback, voice } from '../../bindings/voice.ts';

const largestBacklog = 8 * 1024 * 1024;
const levelShape = { volume: integer({ min: 0, max: 100 }), muted: boolean() };

export interface Level {
  readonly volume: number;
  readonly muted: boolean;
}

/** Something that is being played. Closing it stops the sound. */
export interface Sound extends Closable {
  feed(bytes: Uint8Array): void;
  finish(): void;
}

export class Speaker {
  level: Level = { volume: 100, muted: false };
  readonly #context: Context;
  readonly #wavPath: string;
  readonly #file: VersionedFile<Level>;
  #playing: Playback | undefined;
  #playedMs = 0;

  constructor(context: Context, output: string) {
    this.#context = context;
    this.#wavPath = output === 'PORTAUDIO' ? '' : output;
    this.#file = new VersionedFile(
      context,
      `${context.persistentPath}/speaker.json`,
      1,
      object(levelShape),
    );
  }

  /** Of what plays now, or played last. */
  get playedMs(): number {
    return this.#playing ? voice.playedMs(this.#playing) : this.#playedMs;
  }

  async open(): Promise<void> {
    if (this.#wavPath === '') {
      voice.requirePortAudio();
    } else if (!this.#wavPath.startsWith('/')) {
      throw new Error('"audiooutput" must be PORTAUDIO or an absolute path');
    }
    const { volume, muted } = (await this.#file.read()) ?? this.level;
    this.level = { volume, muted };
  }

  /** It is heard at once, and on disk when this resolves. */
  change(change: Partial<Level>): Promise<void> {
    this.level = { ...this.level, ...change };
    if (this.#playing) {
      voice.setGain(this.#playing, this.#gain());
    }
    return this.#file.write(this.level);
  }

  /** `ended` gets a cause unless all was played, and is not called once the sound is closed. */
  play(format: AudioFormat, ended: (cause: string) => void): Sound {
    const end = (cause: string) => {
      close();
      ended(cause);
    };
    const playback = voice.play(format, this.#wavPath, this.#gain(), end);
    const { close } = this.#context.own({
      close: () => {
        this.#playedMs = voice.playedMs(playback);
        this.#playing = undefined;
        voice.close(playback);
      },
    });
    this.#playing = playback;
    return {
      close,
      feed: (bytes) => {
        if (this.#playing === playback && voice.feed(playback, bytes) > largestBacklog) {
          end(`more than ${largestBacklog} bytes wait to be played`);
        }
      },
      finish: () => this.#playing === playback && voice.finish(playback),
    };
  }

  /** Squared, since loudness is not heard in proportion. */
  #gain(): number {
    return this.level.muted ? 0 : (this.level.volume / 100) ** 2;
  }
}

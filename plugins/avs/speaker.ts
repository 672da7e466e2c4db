import { boolean, type Closable, type Context, integer, object } from 'thunderlet';
import { VersionedFile } from 'thunderlet/storage';
import { type AudioFormat, type Playback, voice } from '../../bindings/voice.ts';

const maxBacklogBytes = 8 * 1024 * 1024;
const volumeStateShape = { volume: integer({ min: 0, max: 100 }), muted: boolean() };

export interface VolumeState {
  readonly volume: number;
  readonly muted: boolean;
}

/** Something that is being played. Closing it stops the sound. */
export interface Sound extends Closable {
  feed(bytes: Uint8Array): void;
  finish(): void;
}

export class Speaker {
  volumeState: VolumeState = { volume: 100, muted: false };
  readonly #context: Context;
  readonly #wavPath: string;
  readonly #file: VersionedFile<VolumeState>;
  #playing: Playback | undefined;
  #playedMs = 0;

  constructor(context: Context, output: string) {
    this.#context = context;
    this.#wavPath = output === 'PORTAUDIO' ? '' : output;
    this.#file = new VersionedFile(
      context,
      `${context.persistentPath}/speaker.json`,
      1,
      object(volumeStateShape),
    );
  }

  /** How much of the current sound has been played, or of the previous sound if none is playing. */
  get playedMs(): number {
    return this.#playing ? voice.playedMs(this.#playing) : this.#playedMs;
  }

  async open(): Promise<void> {
    if (this.#wavPath === '') {
      voice.requirePortAudio();
    } else if (!this.#wavPath.startsWith('/')) {
      throw new Error('"audiooutput" must be PORTAUDIO or an absolute path');
    }
    const { volume, muted } = (await this.#file.read()) ?? this.volumeState;
    this.volumeState = { volume, muted };
  }

  /** The change takes effect at once. The promise resolves when the change is on disk. */
  change(change: Partial<VolumeState>): Promise<void> {
    this.volumeState = { ...this.volumeState, ...change };
    if (this.#playing) {
      voice.setGain(this.#playing, this.#gain());
    }
    return this.#file.write(this.volumeState);
  }

  /**
   * `ended` receives the cause of a failure, or an empty string if everything was played. It is not
   * called after the sound has been closed.
   */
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
        if (this.#playing === playback && voice.feed(playback, bytes) > maxBacklogBytes) {
          end(`more than ${maxBacklogBytes} bytes wait to be played`);
        }
      },
      finish: () => {
        if (this.#playing === playback) {
          voice.finish(playback);
        }
      },
    };
  }

  /** The volume is squared, because perceived loudness is not proportional to amplitude. */
  #gain(): number {
    return this.volumeState.muted ? 0 : (this.volumeState.volume / 100) ** 2;
  }
}

import {
  bytes,
  type Closable,
  event,
  method,
  number,
  object,
  oneOf,
  optional,
  Plugin,
  RpcError,
} from 'thunderlet';
import { defaultVoiceProfile, voiceProfileShape } from 'thunderlet/voice';

const settings = { stalltime: optional(number({ min: 0.05, max: 3600 }), 10) };

/** A voice producer that clients push audio into. */
export default class AudioInput extends Plugin<typeof settings> {
  static override readonly settings = settings;

  #stallTimer: Closable | undefined;
  #started = false;

  // These events are internal, so that permission to subscribe to events does not give a client the
  // microphone's audio.
  readonly audiotransmission = event(
    'Sent when the voice key goes down or up.',
    { state: oneOf(['started', 'stopped']), profile: optional(object(voiceProfileShape)) },
    { isInternal: true },
  );

  readonly audioframe = event('Carries audio.', { data: bytes() }, { isInternal: true });

  readonly start = method(
    'Holds the voice key down. Repeating it does nothing.',
    { profile: optional(object(voiceProfileShape), defaultVoiceProfile) },
    ({ profile }) => {
      if (profile.codec === 'adpcm' && profile.channels !== 1) {
        throw new RpcError('ERROR_INVALID_PARAMETER', 'adpcm must have one channel');
      }
      if (!this.#started) {
        this.#started = true;
        this.#restartStallTimer();
        this.audiotransmission.emit({ state: 'started', profile });
      }
    },
  );

  readonly write = method(
    'Adds audio, in the profile of start, or else as 16 kHz mono PCM.',
    { data: bytes() },
    ({ data }) => {
      this.audioframe.emit({ data });
      this.#restartStallTimer();
    },
  );

  readonly stop = method('Lets the voice key go. Repeating it does nothing.', {}, () =>
    this.#releaseKey(),
  );

  /**
   * Releases the voice key if the audio stalls, because a client that has died never calls `stop`.
   */
  #restartStallTimer(): void {
    if (this.#started) {
      this.#stallTimer?.close();
      this.#stallTimer = this.context.after(this.settings.stalltime * 1000, () =>
        this.#releaseKey(),
      );
    }
  }

  #releaseKey(): void {
    this.#stallTimer?.close();
    if (this.#started) {
      this.#started = false;
      this.audiotransmission.emit({ state: 'stopped' });
    }
  }
}

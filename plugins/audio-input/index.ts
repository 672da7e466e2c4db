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

  // Internal, because whoever may listen to events must not hear the room.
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
        this.#awaitAudio();
        this.audiotransmission.emit({ state: 'started', profile });
      }
    },
  );

  readonly write = method(
    'Adds audio, in the profile of start, or else as 16 kHz mono PCM.',
    { data: bytes() },
    ({ data }) => {
      this.audioframe.emit({ data });
      this.#awaitAudio();
    },
  );

  readonly stop = method('Lets the voice key go. Repeating it does nothing.', {}, () =>
    this.#release(),
  );

  /** A client that has died never lets go. */
  #awaitAudio(): void {
    if (this.#started) {
      this.#stallTimer?.close();
      this.#stallTimer = this.context.after(this.settings.stalltime * 1000, () => this.#release());
    }
  }

  #release(): void {
    this.#stallTimer?.close();
    if (this.#started) {
      this.#started = false;
      this.audiotransmission.emit({ state: 'stopped' });
    }
  }
}

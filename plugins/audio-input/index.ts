import { bytes, event, method, object, oneOf, optional, Plugin, RpcError } from '../../lib/api.ts';
import { defaultProfile, profileShape } from '../../lib/voice-producer.ts';

/** A voice producer that clients push audio into. */
export default class AudioInput extends Plugin {
  #started = false;

  // Internal, because whoever may listen to events must not hear the room.
  readonly audiotransmission = event(
    'Sent when the voice key goes down or up.',
    { state: oneOf(['started', 'stopped']), profile: optional(object(profileShape)) },
    { isInternal: true },
  );

  readonly audioframe = event('Carries audio.', { data: bytes() }, { isInternal: true });

  readonly start = method(
    'Holds the voice key down. Repeating it does nothing.',
    { profile: optional(object(profileShape), defaultProfile) },
    ({ profile }) => {
      if (profile.codec === 'adpcm' && profile.channels !== 1) {
        throw new RpcError('ERROR_INVALID_PARAMETER', 'adpcm must have one channel');
      }
      if (!this.#started) {
        this.#started = true;
        this.audiotransmission.emit({ state: 'started', profile });
      }
    },
  );

  readonly write = method(
    'Adds audio, in the profile of start, or else as 16 kHz mono PCM.',
    { data: bytes() },
    ({ data }) => this.audioframe.emit({ data }),
  );

  readonly stop = method('Lets the voice key go. Repeating it does nothing.', {}, () => {
    if (this.#started) {
      this.#started = false;
      this.audiotransmission.emit({ state: 'stopped' });
    }
  });
}

// What fills the ring.

import { bytes, errorMessage, object, oneOf, optional } from 'thunderlet';
import { defaultVoiceProfile, voiceProfileShape } from 'thunderlet/voice';
import { closable, type Decoder, voice } from '../../bindings/voice.ts';
import type { Room } from './backend.ts';
import type { Dialogue } from './dialogue.ts';

const reopenMs = 2000;
const transmission = object({
  state: oneOf(['started', 'stopped']),
  profile: optional(object(voiceProfileShape), defaultVoiceProfile),
});
const frame = bytes();

/** A USB microphone may be pulled out, and put back. */
function capture(room: Room, dialogue: Dialogue): void {
  const { context, microphone, log } = room;
  const reopen = () => {
    try {
      capture(room, dialogue);
      log.info('the microphone is back');
    } catch (error) {
      log.debug(errorMessage(error));
      context.after(reopenMs, reopen);
    }
  };
  const device = context.own(
    closable(
      voice.capture(microphone, (cause) => {
        device.close();
        log.error(cause);
        dialogue.stopCapture();
        context.after(reopenMs, reopen);
      }),
    ),
  );
}

function followProducer({ context, microphone, settings }: Room, dialogue: Dialogue): void {
  let decoder: Decoder = voice.openDecoder(defaultVoiceProfile);
  let isHeld = false;
  const hold = (down: boolean, profile = defaultVoiceProfile) => {
    if (down === isHeld) {
      return;
    }
    const next = voice.openDecoder(profile);
    voice.close(decoder);
    decoder = next;
    isHeld = down;
    if (down) {
      dialogue.begin('hold');
    } else {
      dialogue.stopCapture('hold');
    }
  };
  const heard = (event: string, payload: unknown) => {
    if (event === 'audioframe') {
      voice.push(microphone, decoder, frame.read((payload as { data: unknown }).data));
    } else if (event === 'audiotransmission') {
      const { state, profile } = transmission.read(JSON.parse(JSON.stringify(payload)));
      hold(state === 'started', state === 'started' ? profile : undefined);
    }
  };
  context.listen(settings.audiosource, heard, () => hold(false));
}

export function openSource(room: Room, dialogue: Dialogue): void {
  (room.settings.audiosource === 'PORTAUDIO' ? capture : followProducer)(room, dialogue);
}

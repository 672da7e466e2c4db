// The audio sources that fill the ring buffer: a PortAudio device, or a voice producer plugin.

import { bytes, errorMessage, object, oneOf, optional } from 'thunderlet';
import { defaultVoiceProfile, voiceProfileShape } from 'thunderlet/voice';
import { closable, type Decoder, voice } from '../../bindings/voice.ts';
import type { VoiceContext } from './backend.ts';
import type { Dialogue } from './dialogue.ts';

const reopenMs = 2000;
const transmission = object({
  state: oneOf(['started', 'stopped']),
  profile: optional(object(voiceProfileShape), defaultVoiceProfile),
});
const frame = bytes();

/**
 * Reopens the device after a failure, because a USB microphone may be unplugged and plugged back
 * in.
 */
function capture(voiceContext: VoiceContext, dialogue: Dialogue): void {
  const { context, microphone, log } = voiceContext;
  const reopen = () => {
    try {
      capture(voiceContext, dialogue);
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

function subscribeToProducer(
  { context, microphone, settings }: VoiceContext,
  dialogue: Dialogue,
): void {
  let decoder: Decoder = voice.openDecoder(defaultVoiceProfile);
  let isHeld = false;
  const setKeyHeld = (down: boolean, profile = defaultVoiceProfile) => {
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
  const onEvent = (event: string, payload: unknown) => {
    if (event === 'audioframe') {
      voice.push(microphone, decoder, frame.read((payload as { data: unknown }).data));
    } else if (event === 'audiotransmission') {
      const { state, profile } = transmission.read(JSON.parse(JSON.stringify(payload)));
      setKeyHeld(state === 'started', state === 'started' ? profile : undefined);
    }
  };
  context.listen(settings.audiosource, onEvent, () => setKeyHeld(false));
}

export function openSource(voiceContext: VoiceContext, dialogue: Dialogue): void {
  if (voiceContext.settings.audiosource === 'PORTAUDIO') {
    capture(voiceContext, dialogue);
  } else {
    subscribeToProducer(voiceContext, dialogue);
  }
}

// 'thunderlet/voice': what AVS and a plugin that sends it audio agree on. docs/avs.md has the events.

import { integer, object, oneOf, optional } from '../../schema/schema.ts';

/** The format of the audio in a transmission. */
export const voiceProfileShape = {
  codec: optional(oneOf(['pcm', 'adpcm']), 'pcm'),
  samplerate: optional(integer({ min: 8000, max: 192_000 }), 16_000),
  channels: optional(integer({ min: 1, max: 8 }), 1),
  resolution: optional(integer({ min: 16, max: 16 }), 16),
};

/** 16 kHz mono PCM. */
export const defaultVoiceProfile = object(voiceProfileShape).read({});

// What a plugin that produces voice and one that listens to it agree on. docs/avs.md has the events.

import { integer, object, oneOf, optional } from '../../schema/schema.ts';

export const profileShape = {
  codec: optional(oneOf(['pcm', 'adpcm']), 'pcm'),
  samplerate: optional(integer({ min: 8000, max: 192_000 }), 16_000),
  channels: optional(integer({ min: 1, max: 8 }), 1),
  resolution: optional(integer({ min: 16, max: 16 }), 16),
};

export const defaultProfile = object(profileShape).read({});

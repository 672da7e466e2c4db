import { boolean, event, integer, Plugin, property } from 'thunderlet';

export default class Volume extends Plugin {
  #level = 40;
  #muted = false;

  readonly levelchanged = event('Sent when the level is set.', { level: integer() });
  readonly mutedchanged = event('Sent when the sound goes off or on.', { muted: boolean() });

  readonly level = property(
    'The output level.',
    integer({ min: 0, max: 100 }),
    () => this.#level,
    (level) => {
      this.#level = level;
      this.levelchanged.emit({ level });
    },
  );

  readonly muted = property(
    'Whether the sound is off.',
    boolean(),
    () => this.#muted,
    (muted) => {
      this.#muted = muted;
      this.mutedchanged.emit({ muted });
    },
  );
}

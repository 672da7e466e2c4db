import { boolean, event, integer, method, optional, Plugin, property } from 'thunderlet';

const percent = integer({ min: 0, max: 100 });
const settings = { step: optional(percent, 5) };

export default class Volume extends Plugin<typeof settings> {
  static override readonly settings = settings;

  #level = 40;
  #muted = false;

  readonly levelchanged = event('Sent when the level is set.', { level: percent });
  readonly mutedchanged = event('Sent when the sound goes off or on.', { muted: boolean() });

  readonly level = property(
    'The output level.',
    percent,
    () => this.#level,
    (level) => this.#setLevel(level),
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

  readonly raise = method(
    'Raises the level, and gives the new one.',
    { steps: optional(integer({ min: 1 }), 1) },
    percent,
    ({ steps }) => {
      this.#setLevel(Math.min(100, this.#level + steps * this.settings.step));
      return this.#level;
    },
  );

  #setLevel(level: number): void {
    this.#level = level;
    this.levelchanged.emit({ level });
  }
}

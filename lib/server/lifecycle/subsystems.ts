import type { Subsystem } from '../../sdk/subsystems.ts';
import { type Condition, subsystemOf } from '../config/conditions.ts';

/**
 * As in Thunder, a subsystem starts active unless the configuration says that a plugin or another
 * program provides it.
 */
export class Subsystems {
  readonly #listed: readonly Subsystem[];
  readonly #inactive: Set<Subsystem>;
  readonly #changed: (subsystem: Subsystem, active: boolean) => void;

  /** `listed` are in the Controller's `subsystems`, and `controlled` in a plugin's `control`. */
  constructor(
    listed: readonly Subsystem[],
    controlled: readonly Subsystem[],
    changed: (subsystem: Subsystem, active: boolean) => void,
  ) {
    this.#listed = listed;
    this.#inactive = new Set([...listed, ...controlled]);
    this.#changed = changed;
  }

  isListed(subsystem: Subsystem): boolean {
    return this.#listed.includes(subsystem);
  }

  isActive(subsystem: Subsystem): boolean {
    return !this.#inactive.has(subsystem);
  }

  unmet(conditions: readonly Condition[]): Condition[] {
    return conditions.filter(
      (condition) => this.isActive(subsystemOf(condition)) === condition.startsWith('!'),
    );
  }

  set(subsystem: Subsystem, active: boolean): void {
    if (active !== this.isActive(subsystem)) {
      if (active) {
        this.#inactive.delete(subsystem);
      } else {
        this.#inactive.add(subsystem);
      }
      this.#changed(subsystem, active);
    }
  }
}

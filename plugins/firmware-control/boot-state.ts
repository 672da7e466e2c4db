import type { Bootloader } from './bootloaders.ts';

export const slotNames = ['a', 'b'] as const;
export const slotStates = ['good', 'trial', 'unbootable'] as const;

export type SlotName = (typeof slotNames)[number];

export interface BootState {
  /** The slot that the next boot starts. */
  readonly selected: SlotName;
  /** The boots that a slot on trial has left. */
  readonly tries: number;
  readonly a: (typeof slotStates)[number];
  readonly b: (typeof slotStates)[number];
}

const format = 1;

export function otherSlot(slot: SlotName): SlotName {
  return slot === 'a' ? 'b' : 'a';
}

function assignmentsOf({ selected, tries, a, b }: BootState): string[] {
  const values = { format, slot: selected, tries, state_a: a, state_b: b };
  return Object.entries(values).map(([name, value]) => `thunderlet_${name}=${value}`);
}

/**
 * Returns undefined on a box that has never been upgraded. An invalid value throws, rather than
 * being replaced by a guess.
 */
export async function readBootState(bootloader: Bootloader): Promise<BootState | undefined> {
  const found = (await bootloader.read()).matchAll(/^\ufeff?thunderlet_(\w+)=(.*?)\s*$/gm);
  const values = new Map(Array.from(found, ([, name, value]) => [name, value]));
  if (!values.has('slot')) {
    return undefined;
  }
  const readEnum = <Value extends string>(
    name: string,
    allowed: readonly Value[],
    fallback: Value,
  ): Value => {
    const value = allowed.find((candidate) => candidate === (values.get(name) ?? fallback));
    if (value === undefined) {
      throw new Error(
        `the bootloader's thunderlet_${name} is "${values.get(name)}", not ${allowed.join(' or ')}`,
      );
    }
    return value;
  };
  readEnum('format', [String(format)], String(format));
  const selected = readEnum('slot', slotNames, 'a');
  const stateOf = (slot: SlotName) =>
    readEnum(`state_${slot}`, slotStates, slot === selected ? 'good' : 'unbootable');
  return { selected, tries: Number(values.get('tries')) || 0, a: stateOf('a'), b: stateOf('b') };
}

/** Reads the values back, because a tool may report success without having stored them. */
export async function writeBootState(bootloader: Bootloader, state: BootState): Promise<void> {
  await bootloader.write(assignmentsOf(state));
  const stored = await readBootState(bootloader);
  if (stored === undefined || String(assignmentsOf(stored)) !== String(assignmentsOf(state))) {
    throw new Error('the bootloader did not keep what was written to it');
  }
}

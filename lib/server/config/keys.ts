import { log } from '../../base/log.ts';
import { type Shape, unknownNames } from '../../schema/schema.ts';

/** Warns of unknown keys, and logs those keys of Thunder's that have no effect here. */
export function reportKeys(
  origin: string,
  shape: Shape,
  value: unknown,
  ignoredKeys: string,
): void {
  const names = unknownNames(shape, value);
  if (names.length === 0) {
    return;
  }
  // Splitting at a regular expression would be far slower on QuickJS.
  const thunders = ignoredKeys.split('\n').flatMap((line) => line.trim().split(' '));
  for (const name of names.filter((name) => !thunders.includes(name))) {
    log.warning(`${origin}: unknown key "${name}"`);
  }
  const ignored = names.filter((name) => thunders.includes(name));
  if (ignored.length > 0) {
    log.info(`${origin}: these keys of Thunder's have no effect: ${ignored.join(', ')}`);
  }
}

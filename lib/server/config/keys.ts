import { log } from '../../base/log.ts';
import { type Shape, unknownNames } from '../../schema/schema.ts';

/** Warns of keys that no one knows, and names Thunder's that mean nothing here. */
export function reportKeys(
  origin: string,
  shape: Shape,
  value: unknown,
  withoutEffect: string,
): void {
  const names = unknownNames(shape, value);
  if (names.length === 0) {
    return;
  }
  // QuickJS takes far longer to split at a pattern.
  const thunders = withoutEffect.split('\n').flatMap((line) => line.trim().split(' '));
  for (const name of names.filter((name) => !thunders.includes(name))) {
    log.warning(`${origin}: unknown key "${name}"`);
  }
  const ignored = names.filter((name) => thunders.includes(name));
  if (ignored.length > 0) {
    log.info(`${origin}: these keys of Thunder's have no effect: ${ignored.join(', ')}`);
  }
}

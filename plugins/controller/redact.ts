// Keeps secrets out of the configurations that clients can read. Third-party plugins do not declare
// their secrets, so a secret is recognised by its name or its position. Every pattern here must
// take linear time.

import { isObject, RpcError, redactSecrets } from 'thunderlet';
import { hidden } from '../../lib/server/system-plugins.ts';

export function isSecretName(name: string): boolean {
  const words = name.replace(/([a-z])([A-Z])/g, '$1-$2').toLowerCase();
  return (
    /token|secret|passw|passphrase|credential|authorization|cookie|keys?$|(^|[-_])(key|pass|pwd|pin|psk)($|[-_])/.test(
      words,
    ) && !/(file|path|dir|users|groups)$/.test(words)
  );
}

/** Redacts what `redactSecrets` does, and also `--password=x`, `PASSWORD=x` and `X-Api-Key: x`. */
function redactText(text: string): string {
  return redactSecrets(text).replace(/(?<![\w-])([\w-]+)(=|: )[^\s"']+/g, (whole, name, sign) =>
    isSecretName(name) ? name + sign + hidden : whole,
  );
}

function followsSecretOption(previous: unknown): boolean {
  return typeof previous === 'string' && /^-[\w-]+$/.test(previous) && isSecretName(previous);
}

/** Returns a copy of a configuration that is safe to show to clients. */
export function redactConfiguration(value: unknown): unknown {
  if (Array.isArray(value)) {
    return value.map((item, index) =>
      followsSecretOption(value[index - 1]) ? hidden : redactConfiguration(item),
    );
  }
  if (isObject(value)) {
    // Thunder writes environment variables as {key, value} or {name, value}.
    const label = 'value' in value ? (value.key ?? value.name) : undefined;
    const isSecret = (name: string) =>
      typeof label === 'string' && (name === 'key' || name === 'value')
        ? name === 'value' && isSecretName(label)
        : isSecretName(name);
    return Object.fromEntries(
      Object.entries(value).map(([name, member]) => [
        name,
        isSecret(name) ? hidden : redactConfiguration(member),
      ]),
    );
  }
  return typeof value === 'string' ? redactText(value) : value;
}

/** Matches items by their redacted form, because the client may have moved them in the list. */
function restoreList(written: unknown[], original: unknown, redacted: unknown): unknown[] {
  const matchKey = (list: unknown[], index: number) =>
    JSON.stringify(list[index] === hidden ? [list[index - 1]] : [0, list[index]]);
  const originals = new Map<string, unknown[]>();
  if (Array.isArray(original) && Array.isArray(redacted)) {
    for (const [index, item] of original.entries()) {
      const matches = originals.get(matchKey(redacted, index)) ?? [];
      originals.set(matchKey(redacted, index), matches);
      matches.push(item);
    }
  }
  // Once the list has changed, items with the same redacted form cannot be told apart, so none of
  // them is restored.
  return written.map((item, index) => {
    const [only, ...others] = originals.get(matchKey(written, index)) ?? [];
    return only === undefined || others.length > 0 ? restoreSecrets(item, undefined) : only;
  });
}

/** Puts the secrets back into a configuration that a client has read, changed and written. */
export function restoreSecrets(
  written: unknown,
  original: unknown,
  redacted = redactConfiguration(original),
): unknown {
  if (JSON.stringify(written) === JSON.stringify(redacted)) {
    return original;
  }
  if (Array.isArray(written)) {
    return restoreList(written, original, redacted);
  }
  if (isObject(written)) {
    const memberOf = (parent: unknown, name: string) =>
      isObject(parent) && Object.hasOwn(parent, name) ? parent[name] : undefined;
    return Object.fromEntries(
      Object.entries(written).map(([name, member]) => [
        name,
        restoreSecrets(member, memberOf(original, name), memberOf(redacted, name)),
      ]),
    );
  }
  if (typeof written === 'string' && written.includes(hidden)) {
    throw new RpcError(
      'ERROR_INVALID_PARAMETER',
      `a value with ${hidden} in it was changed: write the secret itself`,
    );
  }
  return written;
}

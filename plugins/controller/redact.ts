// Keeps secrets out of the configurations that clients can read. Plugins of other makers declare
// none, so a secret is known by its name or its place. Every pattern here must take linear time.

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

/** Also `--password=x`, `PASSWORD=x` and `X-Api-Key: x`. */
function hideInSetting(text: string): string {
  return redactSecrets(text).replace(/(?<![\w-])([\w-]+)(=|: )[^\s"']+/g, (whole, name, sign) =>
    isSecretName(name) ? name + sign + hidden : whole,
  );
}

function followsSecretOption(previous: unknown): boolean {
  return typeof previous === 'string' && /^-[\w-]+$/.test(previous) && isSecretName(previous);
}

/** A copy of a configuration that may be shown. */
export function hideSecrets(value: unknown): unknown {
  if (Array.isArray(value)) {
    return value.map((item, index) =>
      followsSecretOption(value[index - 1]) ? hidden : hideSecrets(item),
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
        isSecret(name) ? hidden : hideSecrets(member),
      ]),
    );
  }
  return typeof value === 'string' ? hideInSetting(value) : value;
}

/** An item of a list is known by how it was shown, since its place may have changed. */
function restoreList(written: unknown[], original: unknown, shown: unknown): unknown[] {
  const label = (list: unknown[], index: number) =>
    JSON.stringify(list[index] === hidden ? [list[index - 1]] : [0, list[index]]);
  const originals = new Map<string, unknown[]>();
  if (Array.isArray(original) && Array.isArray(shown)) {
    for (const [index, item] of original.entries()) {
      const alike = originals.get(label(shown, index)) ?? [];
      originals.set(label(shown, index), alike);
      alike.push(item);
    }
  }
  // Of several that look alike, none can be told from another once the list has changed.
  return written.map((item, index) => {
    const [only, ...others] = originals.get(label(written, index)) ?? [];
    return only === undefined || others.length > 0 ? restoreSecrets(item, undefined) : only;
  });
}

/** Puts the secrets back into a configuration that a client has read, changed and written. */
export function restoreSecrets(
  written: unknown,
  original: unknown,
  shown = hideSecrets(original),
): unknown {
  if (JSON.stringify(written) === JSON.stringify(shown)) {
    return original;
  }
  if (Array.isArray(written)) {
    return restoreList(written, original, shown);
  }
  if (isObject(written)) {
    const at = (whole: unknown, name: string) =>
      isObject(whole) && Object.hasOwn(whole, name) ? whole[name] : undefined;
    return Object.fromEntries(
      Object.entries(written).map(([name, member]) => [
        name,
        restoreSecrets(member, at(original, name), at(shown, name)),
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

// Keeps secrets out of logs and out of what clients can read. Plugins of other makers declare
// none, so a secret is known by its name or its place.

import { isObject } from './plugin/schema.ts';

export const hidden = '<hidden>';

export function isSecretName(name: string): boolean {
  return (
    /token|secret|passw|passphrase|credential|authorization|cookie|key$|(^|[-_])(pass|pwd|pin|psk)$/i.test(
      name,
    ) && !/(file|path|dir|users|groups)$/i.test(name)
  );
}

/** Hides the credentials and the query of a URL, and tokens. */
export function hideInText(text: string): string {
  return text
    .replace(/(:\/\/)[^\s/?#]*@/g, `$1${hidden}@`)
    .replace(/(:\/\/[^\s?]*\?)[^\s"']+/g, `$1${hidden}`)
    .replace(/\b(Bearer |token=)[^\s"'&]+/gi, `$1${hidden}`)
    .replace(/\beyJ[\w-]+\.[\w-]*\.[\w-]+/g, hidden);
}

/** For `--password x`, `--password=x` and `PASSWORD=x` in an argument list. */
function hideArgument(argument: unknown, previous: unknown): unknown {
  if (typeof previous === 'string' && /^-[^=]+$/.test(previous) && isSecretName(previous)) {
    return hidden;
  }
  const name = typeof argument === 'string' ? /^([\w-]+)=/.exec(argument)?.[1] : undefined;
  return name !== undefined && isSecretName(name) ? `${name}=${hidden}` : hideSecrets(argument);
}

/** A copy of a configuration that may be shown. */
export function hideSecrets(value: unknown): unknown {
  if (Array.isArray(value)) {
    return value.map((item, index) => hideArgument(item, value[index - 1]));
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
  return typeof value === 'string' ? hideInText(value) : value;
}

/** Puts the secrets back into a configuration that a client has read, changed and written. */
export function restoreSecrets(
  written: unknown,
  original: unknown,
  shown = hideSecrets(original),
): unknown {
  if (typeof written !== 'object' || written === null) {
    return typeof written === 'string' && written === shown ? original : written;
  }
  const at = (whole: unknown, name: string | number) =>
    typeof whole === 'object' ? (whole as Record<string, unknown> | null)?.[name] : undefined;
  const restore = (member: unknown, name: string | number) =>
    restoreSecrets(member, at(original, name), at(shown, name) ?? null);
  return Array.isArray(written)
    ? written.map(restore)
    : Object.fromEntries(
        Object.entries(written).map(([name, member]) => [name, restore(member, name)]),
      );
}

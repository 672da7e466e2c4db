import { RpcError } from 'thunderlet';

/** One version of an app. */
export interface Release {
  readonly id: string;
  readonly version: string;
}

export interface TypedRelease extends Release {
  readonly type: string;
}

export function wrongParams(cause: string): RpcError {
  return new RpcError('ERROR_WRONG_PARAMS', cause);
}

/** Whether an id or a version is safe to use as a folder's name. */
export function isSafeName(name: string): boolean {
  return /^[\w.-]{1,200}$/.test(name) && name !== '.' && name !== '..';
}

export function checkNames({ type, id, version }: TypedRelease, isVersionOptional = false): void {
  if (type === '') {
    throw wrongParams('params.type is empty');
  }
  for (const [name, value] of Object.entries(
    isVersionOptional && version === '' ? { id } : { id, version },
  )) {
    if (!isSafeName(value)) {
      throw wrongParams(`params.${name} must be a name of letters, digits, ".", "_" and "-"`);
    }
  }
}

export function keyOf({ id, version }: Release): string {
  return `${id}/${version}`;
}

/** The name of a resource's file. */
export function encodeResourceKey(key: string): string {
  const isBad =
    /\p{Cc}|\p{Cs}/u.test(key) || key.split('/').some((part) => ['', '.', '..'].includes(part));
  if (isBad || encodeURIComponent(key).length > 250) {
    throw wrongParams('params.resKey must be a short name that leads nowhere else');
  }
  return encodeURIComponent(key);
}

/** Runs of digits compare as numbers, and 2.0-rc1 comes before 2.0. */
export function compareVersions(left: string, right: string): number {
  const sortable = (version: string) =>
    `${version.replace(/\d+/g, (digits) => digits.padStart(30, '0')).replace(/-(?=\D)/g, '!')}#`;
  return sortable(left) < sortable(right) ? -1 : Number(sortable(left) > sortable(right));
}

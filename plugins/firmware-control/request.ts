// Checks what `upgrade` and `resume` are given, in Thunder's order.

import { errorMessage, RpcError } from 'thunderlet';
import { parseLocation } from 'thunderlet/downloads';
import type { Request } from './record.ts';
import type { Settings } from './settings.ts';

export interface Given {
  readonly name: string;
  readonly location?: string;
  readonly type?: Request['type'];
  readonly progressinterval?: number;
  readonly hmac?: string;
}

/** A local `source` may be read from without being listed. */
export function withSourceFolder(settings: Settings): Settings {
  const isLocal = /^(\/|file:)/i.test(settings.source);
  return isLocal
    ? { ...settings, folders: [...settings.folders, parseLocation(settings.source, ['/'])] }
    : settings;
}

function checkName(name: string): void {
  const isBad = (part: string) => ['', '.', '..'].includes(part);
  if (name.split(/[/\\]/).some(isBad) || /\p{Cc}|\p{Cs}/u.test(name) || name.length > 1024) {
    throw new RpcError('ERROR_BAD_REQUEST', 'params.name must name a file inside the location');
  }
}

function locate(base: string, name: string, { folders }: Settings): string {
  if (base.trim() === '') {
    throw new RpcError(
      'ERROR_INCORRECT_URL',
      'there is no params.location, and no configured source',
    );
  }
  try {
    return parseLocation(base, folders, name);
  } catch (error) {
    throw new RpcError('ERROR_INCORRECT_URL', `params.location is refused: ${errorMessage(error)}`);
  }
}

/** `earlier` is the request that is being resumed. */
export function readRequest(given: Given, settings: Settings, earlier?: Request): Request {
  const { name } = given;
  checkName(name);
  if (earlier && earlier.name !== name) {
    throw new RpcError(
      'ERROR_ILLEGAL_STATE',
      `the upgrade that can be resumed is that to ${earlier.name}`,
    );
  }
  const hmac = earlier?.hmac ?? given.hmac?.toLowerCase();
  if (hmac !== undefined && !/^[\da-f]{64}$/.test(hmac)) {
    throw new RpcError('ERROR_INCORRECT_HASH', 'params.hmac must be 64 hexadecimal digits');
  }
  if (hmac === undefined && settings.hmackeyfile) {
    throw new RpcError(
      'ERROR_UNAUTHENTICATED',
      'params.hmac is needed, because there is an hmackeyfile',
    );
  }
  const base = given.location?.trim();
  return {
    name,
    location: earlier && !base ? earlier.location : locate(base || settings.source, name, settings),
    type: given.type ?? earlier?.type ?? 'CDL',
    progressinterval: given.progressinterval ?? earlier?.progressinterval ?? 0,
    hmac,
  };
}

// Validates the parameters of `upgrade` and `resume`, in the same order as Thunder.

import { errorMessage, RpcError } from 'thunderlet';
import { parseLocation } from 'thunderlet/downloads';
import type { Request } from './record.ts';
import type { Settings } from './settings.ts';

export interface RequestParams {
  readonly name: string;
  readonly location?: string;
  readonly type?: Request['type'];
  readonly progressinterval?: number;
  readonly hmac?: string;
}

/** Adds a local `source` to the readable `folders`, so that it need not be listed there too. */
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
export function readRequest(params: RequestParams, settings: Settings, earlier?: Request): Request {
  const { name } = params;
  checkName(name);
  if (earlier && earlier.name !== name) {
    throw new RpcError(
      'ERROR_ILLEGAL_STATE',
      `the upgrade that can be resumed is that to ${earlier.name}`,
    );
  }
  const hmac = earlier?.hmac ?? params.hmac?.toLowerCase();
  if (hmac !== undefined && !/^[\da-f]{64}$/.test(hmac)) {
    throw new RpcError('ERROR_INCORRECT_HASH', 'params.hmac must be 64 hexadecimal digits');
  }
  if (hmac === undefined && settings.hmackeyfile) {
    throw new RpcError(
      'ERROR_UNAUTHENTICATED',
      'params.hmac is needed, because there is an hmackeyfile',
    );
  }
  const base = params.location?.trim();
  return {
    name,
    location: earlier && !base ? earlier.location : locate(base || settings.source, name, settings),
    type: params.type ?? earlier?.type ?? 'CDL',
    progressinterval: params.progressinterval ?? earlier?.progressinterval ?? 0,
    hmac,
  };
}

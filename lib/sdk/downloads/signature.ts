import { files } from '../../../bindings/files.ts';
import { transfer } from '../../../bindings/transfer.ts';
import { errorCode, errorMessage } from '../../base/errors.ts';
import { withResponse } from './http.ts';
import { openLocal } from './local.ts';
import { isLocal, type Location, withSuffix } from './location.ts';
import { HttpStatusError, withRetries } from './retry.ts';
import { failure } from './settings.ts';
import type { RetryPolicy } from './types.ts';

const maxBytes = 16 * 1024;

/** Throws unless a file with this SHA-256 is the one that was signed. */
export type SignatureCheck = (sha256: Uint8Array) => void;

export async function readKey(path: string): Promise<Uint8Array> {
  const key = await files.read(path, maxBytes);
  if (!key?.length) {
    throw new Error(`the key ${path} is missing or empty`);
  }
  return key;
}

async function fetchSignature(location: Location, settings: RetryPolicy): Promise<Uint8Array> {
  if (isLocal(location)) {
    return transfer.readBlock(await openLocal(location, settings.folders));
  }
  return withRetries(settings, () =>
    withResponse({ url: location }, settings, (response) => {
      if (response.status !== 200) {
        throw new HttpStatusError(response);
      }
      return response.bytes(maxBytes);
    }),
  );
}

/**
 * With a `publickeyfile`, fetches `<location>.sig` first, so that an unsigned file is never
 * downloaded.
 */
export async function prepareSignatureCheck(
  location: Location,
  settings: RetryPolicy,
): Promise<SignatureCheck | undefined> {
  if (!settings.publickeyfile) {
    return undefined;
  }
  const key = await readKey(settings.publickeyfile);
  const signature = await fetchSignature(withSuffix(location, '.sig'), settings).catch((error) => {
    const isAbsent =
      errorCode(error) === 'EFBIG' || /^http error 4|^cannot read/.test(errorMessage(error));
    throw isAbsent ? failure('unverified', `there is no signature: ${errorMessage(error)}`) : error;
  });
  // A trial verification throws for a key of the wrong kind now, and not after the download.
  transfer.verify(key, new Uint8Array(32), signature);
  return (sha256) => {
    if (!transfer.verify(key, sha256, signature)) {
      throw failure('unverified', 'the signature does not match');
    }
  };
}

import { cryptography } from '../../../bindings/crypto.ts';
import { files } from '../../../bindings/files.ts';
import { transfer } from '../../../bindings/transfer.ts';
import { toHex } from '../../base/bytes.ts';
import { Checkpoint } from './checkpoint.ts';
import { isLocal } from './location.ts';
import { fetchInto } from './resumable.ts';
import { failure } from './settings.ts';
import { prepareSignatureCheck, readKey, type SignatureCheck } from './signature.ts';
import { OpenTarget } from './target.ts';
import type { DownloadOptions } from './types.ts';

export { OpenTarget };

function verify(
  target: OpenTarget,
  expected: DownloadOptions,
  checkSignature: SignatureCheck | undefined,
): void {
  const [sha256, hmac] = transfer.digests(target.native);
  target.sha256 = toHex(sha256);
  if (expected.sha256 !== undefined && expected.sha256.toLowerCase() !== target.sha256) {
    throw failure('unverified', `sha256 does not match: the file has ${target.sha256}`);
  }
  // Never reveal the correct HMAC, or a client could have any file signed.
  if (
    expected.hmac !== undefined &&
    !cryptography.equal(expected.hmac.value.toLowerCase(), toHex(hmac))
  ) {
    throw failure('unverified', 'the HMAC does not match');
  }
  checkSignature?.(sha256);
}

/** Writing would destroy the source before it has been read. */
async function refuseCopyOntoItself({ from, to }: DownloadOptions): Promise<void> {
  const source = isLocal(from) ? await files.identity(from) : undefined;
  const path = typeof to === 'string' ? to : to.path;
  if (source !== undefined && source === (await files.identity(path))) {
    throw failure('forbidden', `${from} and ${path} are the same file`);
  }
}

export async function downloadAndVerify(options: DownloadOptions): Promise<void> {
  const { from, to, settings, sha256, hmac, checkpoint, isTemporary = false } = options;
  await refuseCopyOntoItself(options);
  const hmacKey = hmac && (await readKey(hmac.keyFile));
  const checkSignature = await prepareSignatureCheck(from, settings);
  const isVerified = sha256 !== undefined || hmac !== undefined || checkSignature !== undefined;
  const target =
    typeof to === 'string'
      ? new OpenTarget(to, { keepsCache: isTemporary, hashes: isVerified })
      : (to as OpenTarget);
  try {
    await fetchInto({
      ...options,
      location: from,
      target: target.native,
      path: target.path,
      checkpoint: checkpoint === undefined ? undefined : new Checkpoint(checkpoint),
      hmacKey,
      isVerified,
      progress: options.progress ?? (() => {}),
    });
    if (!isTemporary) {
      transfer.sync(target.native);
    }
    if (target.hashes) {
      verify(target, options, checkSignature);
    }
  } finally {
    if (target !== to) {
      target.close();
    }
  }
}

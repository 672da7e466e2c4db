import { type Target, transfer } from '../../../bindings/transfer.ts';
import { toHex } from '../../base/bytes.ts';
import type { DownloadTarget } from './types.ts';

export class OpenTarget implements DownloadTarget {
  readonly path: string;
  readonly native: Target;
  /** Hashing costs time, so it is left out when no one will ask for the digest. */
  readonly hashes: boolean;
  sha256 = '';

  constructor(path: string, { keepsCache = false, hashes = true } = {}) {
    this.path = path;
    this.hashes = hashes;
    this.native = transfer.openTarget(path, keepsCache, hashes);
  }

  readBack(): string {
    // The download's sync has emptied the cache, so this reads what the medium really holds.
    transfer.begin(this.native, transfer.written(this.native), undefined);
    return toHex(transfer.digests(this.native)[0]);
  }

  close(): void {
    transfer.close(this.native);
  }
}

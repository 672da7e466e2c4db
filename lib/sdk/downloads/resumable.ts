import { now } from '../../../bindings/loop.ts';
import { type Target, transfer } from '../../../bindings/transfer.ts';
import { errorCode, errorWithCode } from '../../base/errors.ts';
import type { Checkpoint } from './checkpoint.ts';
import { type Response, withResponse } from './http.ts';
import { openLocal } from './local.ts';
import { isLocal, type Location } from './location.ts';
import { HttpStatusError, withRetries } from './retry.ts';
import { failure } from './settings.ts';
import type { RetryPolicy } from './types.ts';

export interface DownloadPlan {
  readonly location: Location;
  readonly settings: RetryPolicy;
  readonly target: Target;
  /** The target's path. */
  readonly path: string;
  /** Without a checkpoint, only this call's own retries can resume the download. */
  readonly checkpoint?: Checkpoint;
  readonly hmacKey?: Uint8Array;
  /** A hash or signature will be checked, so a body that broke off unnoticed would be caught. */
  readonly isVerified: boolean;
  readonly largestBytes?: number;
  readonly timeoutMs?: number;
  /** Runs before the target is first changed. */
  beforeWriting?(): Promise<void>;
  progress(bytes: number, total: number | undefined): void;
}

const checkpointMs = 1000;

/**
 * The value for If-Range: a strong ETag, or else Last-Modified. The date identifies a version only
 * if it is at least a second old, because the file could change again within that second.
 */
function validatorOf({ headers }: Response): string | undefined {
  const [tag, modified] = [headers.get('etag'), headers.get('last-modified')];
  if (tag !== undefined && /^"[!#-~]*"$/.test(tag)) {
    return tag;
  }
  const age = Date.parse(headers.get('date') ?? '') - Date.parse(modified ?? '');
  return age >= 1000 && /^[ -~]+$/.test(modified ?? '') ? modified : undefined;
}

function kilobytes(bytes: number): number {
  return Math.floor(bytes / 1024);
}

function checkFreeSpace(target: Target, path: string, total: number): void {
  const { capacity } = transfer.measure(target);
  if (total > capacity) {
    const sizes = `available: ${kilobytes(capacity)} Kb, required: ${kilobytes(total)} Kb`;
    throw failure('nospace', `not enough space on ${path} (${sizes})`);
  }
}

class Download {
  readonly #plan: DownloadPlan;
  /**
   * The version of the file that the target holds the start of. Undefined if it cannot be resumed.
   */
  #resumable: { readonly validator: string; readonly total: number } | undefined;
  #offset = 0;
  /** The digests have seen the target up to the offset. */
  #isHashed = false;

  constructor(plan: DownloadPlan) {
    this.#plan = plan;
  }

  async fromFile(): Promise<void> {
    const { location, settings, target, progress } = this.#plan;
    const source = await openLocal(location, settings.folders);
    const total = transfer.lengthOf(source);
    await this.#beginFromStart(total);
    for (let done = false; !done; progress(transfer.written(target), total)) {
      done = transfer.copySome(source, target);
    }
    transfer.close(source);
  }

  async fromServer(): Promise<void> {
    const { location, path, target, checkpoint, settings } = this.#plan;
    const saved = await checkpoint?.load(location, path, target);
    this.#resumable = saved;
    // The last byte is asked for again, to learn whether the file is still the same.
    this.#offset = saved ? Math.min(saved.bytes, saved.total - 1) : 0;
    await withRetries(
      settings,
      async () => (await this.#attempt()) || this.#attempt(),
      () => (this.#resumable ? this.#offset : 0),
    );
  }

  /** Returns false if the partial download cannot be resumed, and must start again. */
  #attempt(): Promise<boolean> {
    const { location, settings, timeoutMs } = this.#plan;
    const resumable = this.#offset > 0 ? this.#resumable : undefined;
    const headers = resumable
      ? [`Range: bytes=${this.#offset}-`, `If-Range: ${resumable.validator}`]
      : [];
    return withResponse({ url: location, headers, timeoutMs }, settings, async (response) => {
      if (resumable && (response.status === 206 || response.status === 416)) {
        if (!this.#continues(response, resumable.validator, resumable.total)) {
          this.#resumable = undefined;
          return false;
        }
        await this.#beginAtOffset(resumable.total);
        await this.#receive(response, resumable.total);
      } else if (response.status === 200) {
        await this.#receiveWhole(response);
      } else {
        throw new HttpStatusError(response);
      }
      return true;
    });
  }

  /** A server may honour Range and ignore If-Range, so the version is checked here too. */
  #continues({ status, headers }: Response, validator: string, total: number): boolean {
    const version = headers.get(validator.startsWith('"') ? 'etag' : 'last-modified');
    const range = `bytes ${this.#offset}-${total - 1}/${total}`;
    return status === 206 && version === validator && headers.get('content-range') === range;
  }

  async #receiveWhole(response: Response): Promise<void> {
    const length = response.headers.get('content-length');
    const total = length === undefined ? undefined : Number(length);
    if (!response.isFramed && !this.#plan.isVerified) {
      throw failure(
        'unavailable',
        'the server gives no length, so a hash is needed to know that all has come',
      );
    }
    await this.#beginFromStart(total);
    const validator = validatorOf(response);
    this.#resumable = validator && total ? { validator, total } : undefined;
    await this.#save();
    await this.#receive(response, total);
  }

  async #beginFromStart(total: number | undefined): Promise<void> {
    if (total === 0) {
      throw failure('unavailable', 'the file is empty');
    }
    this.#checkSize(total ?? 0);
    // From here the target is no longer what the checkpoint says.
    await this.#plan.checkpoint?.clear();
    this.#offset = 0;
    this.#isHashed = false;
    await this.#beginAtOffset(total ?? 0);
  }

  async #beginAtOffset(total: number): Promise<void> {
    const { target, hmacKey, beforeWriting } = this.#plan;
    this.#checkSize(total);
    if (!this.#isHashed) {
      await beforeWriting?.();
      transfer.begin(target, this.#offset, hmacKey);
      this.#isHashed = true;
    }
  }

  #checkSize(total: number): void {
    const { target, path, largestBytes = Infinity } = this.#plan;
    if (total > largestBytes) {
      throw failure(
        'toolarge',
        `the file has ${total} bytes, and at most ${largestBytes} are allowed`,
      );
    }
    checkFreeSpace(target, path, total);
  }

  async #receive({ request }: Response, total: number | undefined): Promise<void> {
    const { target, progress, largestBytes = Number.MAX_SAFE_INTEGER } = this.#plan;
    let saved = { at: now(), offset: this.#offset };
    progress(this.#offset, total);
    try {
      for (let done = false; !done; progress(this.#offset, total)) {
        done = transfer.receiveSome(request, target, total ?? largestBytes);
        this.#offset = transfer.written(target);
        if (!done && this.#offset > saved.offset && now() - saved.at > checkpointMs) {
          await this.#save();
          saved = { at: now(), offset: this.#offset };
        }
      }
      if (this.#offset === 0 || this.#offset < (total ?? 0)) {
        throw errorWithCode('network', `the file ended after ${this.#offset} bytes`);
      }
    } catch (error) {
      this.#offset = transfer.written(target);
      await this.#save().catch(() => undefined);
      throw errorCode(error) === 'EFBIG' ? failure('toolarge', (error as Error).message) : error;
    }
  }

  async #save(): Promise<void> {
    const { checkpoint, location, path, target } = this.#plan;
    if (checkpoint && this.#resumable) {
      transfer.sync(target);
      const { validator, total } = this.#resumable;
      await checkpoint.save({ url: location, path, validator, total, bytes: this.#offset });
    }
  }
}

/** Brings a whole file into the target, which the caller then syncs and verifies. */
export function fetchInto(plan: DownloadPlan): Promise<void> {
  return isLocal(plan.location) ? new Download(plan).fromFile() : new Download(plan).fromServer();
}

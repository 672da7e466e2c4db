// In a worker: downloads and verifies the image, and writes it to a slot.

import { errorCode, errorWithCode, type Job, type JobContext } from 'thunderlet';
import { claimTarget, type DownloadTarget, download } from 'thunderlet/downloads';
import { folderOf } from 'thunderlet/storage';
import type { Request } from './record.ts';
import type { Settings } from './settings.ts';

export interface Input {
  readonly request: Request;
  readonly settings: Settings;
  /** Without one, the download goes straight into the slot. */
  readonly staged: string | undefined;
  readonly slot: string | undefined;
  readonly checkpoint: string;
}

export interface JobHandlers {
  downloading(bytes: number, total: number | undefined): void;
  verified(): Promise<void>;
  /** The slot is about to be changed. */
  prepareSlot(): Promise<void>;
  installing(percentage: number): void;
}

type Upgrade = JobContext<JobHandlers>['plugin'];

async function fetchImage(input: Input, target: DownloadTarget, upgrade: Upgrade): Promise<void> {
  const { request, settings, staged, checkpoint } = input;
  const { hmackeyfile: keyFile } = settings;
  // The parameter `hmac` is a plain SHA-256 unless there is a key.
  const expected = keyFile
    ? { hmac: { value: request.hmac ?? '', keyFile } }
    : { sha256: request.hmac };
  try {
    await download({
      from: request.location,
      to: target,
      settings,
      checkpoint,
      ...expected,
      beforeWriting: staged === undefined ? () => upgrade.call('prepareSlot') : undefined,
      progress: (bytes, total) => upgrade.notify('downloading', bytes, total),
    });
  } catch (error) {
    const hasOtherDigest =
      target.sha256 !== '' && target.sha256 !== (expected.sha256 ?? target.sha256);
    throw errorCode(error) === 'unverified' && hasOtherDigest
      ? errorWithCode('unverified', `the SHA-256 is ${target.sha256}`)
      : error;
  }
}

function copyToSlot(
  staged: string,
  slot: DownloadTarget,
  settings: Settings,
  upgrade: Upgrade,
): Promise<void> {
  return download({
    from: staged,
    to: slot,
    // The signature has been checked already.
    settings: { ...settings, folders: [folderOf(staged)], publickeyfile: undefined },
    beforeWriting: () => upgrade.call('prepareSlot'),
    progress: (bytes, total = bytes) =>
      upgrade.notify('installing', Math.floor((90 * bytes) / total)),
  });
}

/** Gives the image's SHA-256. */
export const job: Job<Input, string, JobHandlers> = async (input, { plugin: upgrade }) => {
  const { staged, settings } = input;
  // Claimed first: a slot that is mounted shows before the download, and cannot be mounted during it.
  const slot = input.slot === undefined ? undefined : await claimTarget(input.slot);
  const target = staged === undefined ? (slot as DownloadTarget) : await claimTarget(staged);
  await fetchImage(input, target, upgrade);
  const { sha256 } = target;
  await upgrade.call('verified');
  if (slot) {
    if (staged !== undefined) {
      await copyToSlot(staged, slot, settings, upgrade);
    }
    upgrade.notify('installing', 90);
    if (slot.readBack() !== sha256) {
      throw new Error('the slot does not read back as the image that was verified');
    }
  }
  return sha256;
};

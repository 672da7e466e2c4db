// In a worker: downloads and verifies the image, and writes it to a slot.

import { errorCode, errorWithCode, type Job, type JobContext } from 'thunderlet';
import { claimTarget, type DownloadTarget, download } from 'thunderlet/downloads';
import { folderOf } from 'thunderlet/storage';
import type { Request } from './record.ts';
import type { Settings } from './settings.ts';

export interface Input {
  readonly request: Request;
  readonly settings: Settings;
  /** The staging file. Without a staging file, the download goes straight into the slot. */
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

type PluginProxy = JobContext<JobHandlers>['plugin'];

async function fetchImage(
  input: Input,
  target: DownloadTarget,
  plugin: PluginProxy,
): Promise<void> {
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
      beforeWriting: staged === undefined ? () => plugin.call('prepareSlot') : undefined,
      progress: (bytes, total) => plugin.notify('downloading', bytes, total),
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
  plugin: PluginProxy,
): Promise<void> {
  return download({
    from: staged,
    to: slot,
    // The signature has been checked already.
    settings: { ...settings, folders: [folderOf(staged)], publickeyfile: undefined },
    beforeWriting: () => plugin.call('prepareSlot'),
    progress: (bytes, total = bytes) =>
      plugin.notify('installing', Math.floor((90 * bytes) / total)),
  });
}

/** Returns the image's SHA-256. */
export const job: Job<Input, string, JobHandlers> = async (input, { plugin }) => {
  const { staged, settings } = input;
  // The slot is claimed first, so that a mounted slot fails before the download starts, and so that
  // nothing can mount the slot during the download.
  const slot = input.slot === undefined ? undefined : await claimTarget(input.slot);
  const target = staged === undefined ? (slot as DownloadTarget) : await claimTarget(staged);
  await fetchImage(input, target, plugin);
  const { sha256 } = target;
  await plugin.call('verified');
  if (slot) {
    if (staged !== undefined) {
      await copyToSlot(staged, slot, settings, plugin);
    }
    plugin.notify('installing', 90);
    if (slot.readBack() !== sha256) {
      throw new Error('the slot does not read back as the image that was verified');
    }
  }
  return sha256;
};

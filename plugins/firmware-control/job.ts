// In a worker: downloads and verifies the image, and writes it to a slot.

import { secrets } from '../../bindings/crypto.ts';
import { type Target, transfer } from '../../bindings/transfer.ts';
import { toHex } from '../../lib/base/bytes.ts';
import { Checkpoint } from '../../lib/sdk/downloads/checkpoint.ts';
import { checkRoom, download } from '../../lib/sdk/downloads/download.ts';
import { failure } from '../../lib/sdk/downloads/settings.ts';
import { prepareSignatureCheck, readKey } from '../../lib/sdk/downloads/signature.ts';
import type { Job } from '../../lib/server/lifecycle/workers/job.ts';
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

export interface Server {
  downloading(bytes: number, total: number | undefined): void;
  verified(): Promise<void>;
  /** The slot is about to be changed. */
  prepareSlot(): Promise<void>;
  installing(percentage: number): void;
}

type Line = Parameters<Job<Input, string, Server>>[1];

async function fetchImage(input: Input, target: Target, server: Line): Promise<string> {
  const { request, settings, staged, slot } = input;
  const hmacKey = settings.hmackeyfile ? await readKey(settings.hmackeyfile) : undefined;
  const checkSignature = await prepareSignatureCheck(request.location, settings);
  await download({
    location: request.location,
    settings,
    target,
    path: staged ?? slot ?? '',
    checkpoint: new Checkpoint(input.checkpoint),
    hmacKey,
    isVerified: request.hmac !== undefined || checkSignature !== undefined,
    beforeWriting: staged === undefined ? () => server.ask('prepareSlot') : undefined,
    progress: (bytes, total) => server.tell('downloading', bytes, total),
  });
  transfer.sync(target);
  const [sha256, hmac] = transfer.digests(target);
  if (request.hmac !== undefined && !secrets.equal(request.hmac, toHex(hmacKey ? hmac : sha256))) {
    // The right HMAC is never told: that would sign any image for whoever asks.
    throw failure(
      'unverified',
      hmacKey ? 'the HMAC does not match' : `the SHA-256 is ${toHex(sha256)}`,
    );
  }
  checkSignature?.(sha256);
  return toHex(sha256);
}

function copy(staged: string, slot: Target, server: Line): void {
  const source = transfer.openSource(staged);
  const share = 90 / transfer.lengthOf(source);
  transfer.begin(slot, 0, undefined);
  while (!transfer.copySome(source, slot)) {
    server.tell('installing', Math.floor(transfer.written(slot) * share));
  }
  transfer.sync(slot);
}

/** The sync has emptied the cache, so this reads what the medium really holds. */
function readBack(slot: Target, size: number, sha256: string): void {
  transfer.begin(slot, size, undefined);
  if (toHex(transfer.digests(slot)[0]) !== sha256) {
    throw new Error('the slot does not read back as the image that was verified');
  }
}

/** Returns the image's SHA-256. */
const upgrade: Job<Input, string, Server> = async (input, server) => {
  // Claimed first: a slot that is mounted shows before the download, and cannot be mounted during it.
  const slot = input.slot === undefined ? undefined : transfer.openTarget(input.slot, false, true);
  const target =
    input.staged === undefined ? (slot as Target) : transfer.openTarget(input.staged, false, true);
  const sha256 = await fetchImage(input, target, server);
  const size = transfer.written(target);
  await server.ask('verified');
  if (slot && input.slot) {
    if (input.staged !== undefined) {
      checkRoom(slot, input.slot, size);
      await server.ask('prepareSlot');
      copy(input.staged, slot, server);
    }
    server.tell('installing', 90);
    readBack(slot, size, sha256);
  }
  return sha256;
};

export default upgrade;

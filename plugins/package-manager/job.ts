// In a worker: downloads and verifies a file, and unpacks it if it is a bundle.

import { files } from '../../bindings/files.ts';
import { transfer } from '../../bindings/transfer.ts';
import { toHex } from '../../lib/base/bytes.ts';
import { codeOf } from '../../lib/base/errors.ts';
import { readJsonFile } from '../../lib/sdk/storage/json-file.ts';
import { resolveBelow } from '../../lib/base/paths.ts';
import { isObject } from '../../lib/schema/schema.ts';
import { download } from '../../lib/sdk/downloads/download.ts';
import { prepareSignatureCheck } from '../../lib/sdk/downloads/signature.ts';
import type { Job } from '../../lib/server/lifecycle/workers/job.ts';
import type { Entry } from './catalogue.ts';
import type { Settings } from './settings.ts';

/** How much the result may take up, and the key that says so. */
export interface Allowance {
  readonly bytes: number;
  readonly key: string;
}

export interface Input {
  readonly location: string;
  readonly sha256: string | undefined;
  readonly settings: Settings;
  readonly allowance: Allowance;
  readonly file: string;
  /** Where to unpack it. Without one the file itself is the result. */
  readonly folder: string | undefined;
}

export interface Server {
  progress(stage: string, percentage: number): void;
}

export type Annotations = Entry['auxMetadata'];

async function fetchFile(
  { location, sha256, settings, allowance, file, folder }: Input,
  report: Server['progress'],
): Promise<void> {
  const accepted = {
    times: settings.downloadRetryMaxTimes,
    seconds: settings.downloadRetryAfterSeconds,
  };
  const policy = { ...settings, accepted };
  const checkSignature = await prepareSignatureCheck(location, policy);
  const isVerified = sha256 !== undefined || checkSignature !== undefined;
  // An archive is read at once and then deleted, so it need never reach the disk.
  const target = transfer.openTarget(file, folder !== undefined, isVerified);
  await download({
    location,
    settings: policy,
    target,
    path: file,
    isVerified,
    // An archive may be larger than what it holds.
    largestBytes: folder === undefined ? allowance.bytes : settings.maxunpackedkb * 2048,
    timeoutMs: settings.downloadTimeoutSeconds * 1000,
    progress: (bytes, total) => report('DOWNLOADING', total ? Math.floor((90 * bytes) / total) : 0),
  });
  if (isVerified) {
    const [digest] = transfer.digests(target);
    if (sha256 !== undefined && toHex(digest) !== sha256) {
      throw new Error(`sha256 does not match: the file has ${toHex(digest)}`);
    }
    checkSignature?.(digest);
  }
  if (folder === undefined) {
    transfer.sync(target);
  }
  transfer.close(target);
}

/** The bundle may make this file a link to anything, or leave it broken; neither fails the install. */
async function readAnnotations(
  folder: string,
  { annotationsFile, annotationsRegex }: Settings,
): Promise<Annotations> {
  const path =
    annotationsFile && (await files.realPath(`${folder}/${annotationsFile}`).catch(() => ''));
  const isInside = path !== '' && resolveBelow(await files.realPath(folder), path) !== undefined;
  const content = isInside ? (await readJsonFile(path).catch(() => undefined))?.value : undefined;
  const wanted = new RegExp(annotationsRegex);
  return Object.entries(
    isObject(content) && isObject(content.annotations) ? content.annotations : {},
  )
    .filter(([key]) => key !== '' && wanted.test(key))
    .map(([key, value]) => ({
      key,
      value: typeof value === 'string' ? value : JSON.stringify(value),
    }));
}

const fetchPackage: Job<Input, Annotations, Server> = async (input, server) => {
  const { settings, allowance, file, folder } = input;
  const tooLarge = (key: string, bytes: number) =>
    new Error(`it needs more than the ${Math.floor(bytes / 1024)} Kb that ${key} leaves`);
  try {
    await fetchFile(input, (...progress) => server.tell('progress', ...progress));
  } catch (error) {
    throw codeOf(error) === 'toolarge' && folder === undefined
      ? tooLarge(allowance.key, allowance.bytes)
      : error;
  }
  if (folder === undefined) {
    return [];
  }
  server.tell('progress', 'UNTARING', 90);
  const { unpack } = await import('../../bindings/unpack.ts');
  try {
    unpack(file, folder, allowance.bytes, settings.maxentries);
  } catch (error) {
    throw codeOf(error) === 'EFBIG' ? tooLarge(allowance.key, allowance.bytes) : error;
  }
  return readAnnotations(folder, settings);
};

export default fetchPackage;

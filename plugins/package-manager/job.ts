// In a worker: downloads and verifies a file, and unpacks it if it is a bundle.

import type { Job } from 'thunderlet';
import { errorCode, type Files, isObject } from 'thunderlet';
import { download } from 'thunderlet/downloads';
import { readJsonFile, resolveBelow } from 'thunderlet/storage';
import type { Entry } from './catalogue.ts';
import type { Settings } from './settings.ts';

/** The most bytes that the result may take up, and the configuration key that sets this limit. */
export interface SizeLimit {
  readonly bytes: number;
  readonly key: string;
}

export interface Input {
  readonly location: string;
  readonly sha256: string | undefined;
  readonly settings: Settings;
  readonly sizeLimit: SizeLimit;
  readonly file: string;
  /** The folder to unpack `file` into. Without a folder, the file itself is the result. */
  readonly folder: string | undefined;
}

export interface JobHandlers {
  progress(stage: string, percentage: number): void;
}

export type Annotations = Entry['auxMetadata'];

function fetchFile(
  { location, sha256, settings, sizeLimit, file, folder }: Input,
  report: JobHandlers['progress'],
): Promise<void> {
  const pollOn202 = {
    times: settings.downloadRetryMaxTimes,
    seconds: settings.downloadRetryAfterSeconds,
  };
  return download({
    from: location,
    to: file,
    settings: { ...settings, pollOn202 },
    sha256,
    // An archive is unpacked at once and then deleted, so it need not be synced to disk.
    isTemporary: folder !== undefined,
    // An archive may be larger than its content, so `sizeLimit` does not apply to the archive.
    largestBytes: folder === undefined ? sizeLimit.bytes : settings.maxunpackedkb * 2048,
    timeoutMs: settings.downloadTimeoutSeconds * 1000,
    progress: (bytes, total) => report('DOWNLOADING', total ? Math.floor((90 * bytes) / total) : 0),
  });
}

/**
 * The annotations file comes from the bundle, so it may be malformed, or be a link to any path.
 * Neither case fails the install.
 */
async function readAnnotations(
  files: Files,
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

export const job: Job<Input, Annotations, JobHandlers> = async (input, { files, plugin }) => {
  const { settings, sizeLimit, file, folder } = input;
  const tooLarge = (key: string, bytes: number) =>
    new Error(`it needs more than the ${Math.floor(bytes / 1024)} Kb that ${key} leaves`);
  try {
    await fetchFile(input, (...progress) => plugin.notify('progress', ...progress));
  } catch (error) {
    throw errorCode(error) === 'toolarge' && folder === undefined
      ? tooLarge(sizeLimit.key, sizeLimit.bytes)
      : error;
  }
  if (folder === undefined) {
    return [];
  }
  plugin.notify('progress', 'UNTARING', 90);
  const { unpack } = await import('../../bindings/unpack.ts');
  try {
    unpack(file, folder, sizeLimit.bytes, settings.maxentries);
  } catch (error) {
    throw errorCode(error) === 'EFBIG' ? tooLarge(sizeLimit.key, sizeLimit.bytes) : error;
  }
  return readAnnotations(files, folder, settings);
};

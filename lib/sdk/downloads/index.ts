// 'thunderlet/downloads': HTTP and verified downloads. The functions that transfer bytes block and
// load libcurl, so they work only in a job, and their code is loaded when they are first called.

import { assertInJob } from '../jobs.ts';
import type { ConnectionSettings } from './settings.ts';
import type { DownloadOptions, DownloadTarget, HttpResponse, RequestOptions } from './types.ts';

export { type Location, parseLocation } from './location.ts';
export {
  type ConnectionSettings,
  connectionSettings,
  type DownloadSettings,
  downloadSettings,
  type FailureCode,
} from './settings.ts';
export type { RetryPolicy } from './types.ts';
export type { DownloadOptions, DownloadTarget, HttpResponse, RequestOptions };

/**
 * Downloads a file, going on after broken connections, and checks its digest and signature. When it
 * resolves, the whole file is on the disk. After a failure the target may hold anything.
 */
export async function download(options: DownloadOptions): Promise<void> {
  assertInJob('download');
  return (await import('./download.ts')).downloadAndVerify(options);
}

/**
 * Opens a file or block device for `download`, and changes nothing yet. A device cannot be mounted
 * while it is claimed, and one that is mounted fails with the `code` EBUSY.
 */
export async function claimTarget(path: string): Promise<DownloadTarget> {
  assertInJob('claimTarget');
  return new (await import('./download.ts')).OpenTarget(path);
}

/**
 * Makes one request with the certificates and proxy of `settings`, and gives what `read` makes of
 * the response. A failure has the `code` "network", "timeout" or "permanent".
 */
export async function httpRequest<Result>(
  options: RequestOptions,
  settings: ConnectionSettings,
  read: (response: HttpResponse) => Result | Promise<Result>,
): Promise<Result> {
  assertInJob('httpRequest');
  return (await import('./http.ts')).withResponse(options, settings, read);
}

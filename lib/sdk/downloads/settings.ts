// What the server's side knows of transfers. The rest of this folder runs in workers.

import { absolutePath } from '../../schema/path.ts';
import { array, type Fields, integer, number, optional, string } from '../../schema/schema.ts';

/** The keys of every plugin that talks to a server. */
export const connectionSettings = {
  cafile: optional(absolutePath()),
  certfile: optional(absolutePath()),
  keyfile: optional(absolutePath()),
  proxy: optional(string()),
  stalltime: optional(number({ min: 0.05, max: 86_400 }), 60),
};

/** The keys of every plugin that downloads. */
export const downloadSettings = {
  ...connectionSettings,
  folders: optional(array(absolutePath()), []),
  retries: optional(integer({ min: 0, max: 100 }), 4),
  retrydelay: optional(number({ min: 0, max: 3600 }), 1),
  publickeyfile: optional(absolutePath()),
};

export type ConnectionSettings = Fields<typeof connectionSettings>;
export type DownloadSettings = Fields<typeof downloadSettings>;

export type FailureCode =
  | 'unavailable'
  | 'unauthorised'
  | 'timedout'
  | 'nospace'
  | 'toolarge'
  | 'forbidden'
  | 'unverified'
  | 'nofolder';

/** The `code` survives the way from a worker to the server. */
export function failure(code: FailureCode, message: string): Error {
  return Object.assign(new Error(message), { code });
}

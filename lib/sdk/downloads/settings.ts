import { errorWithCode } from '../../base/errors.ts';
import { absolutePath } from '../../schema/path.ts';
import { array, type Fields, integer, number, optional, string } from '../../schema/schema.ts';

/** The configuration keys of a plugin that talks to a server. Spread them into its `settings`. */
export const connectionSettings = {
  cafile: optional(absolutePath()),
  certfile: optional(absolutePath()),
  keyfile: optional(absolutePath()),
  proxy: optional(string()),
  stalltime: optional(number({ min: 0.05, max: 86_400 }), 60),
};

/** The configuration keys of a plugin that downloads. Spread them into its `settings`. */
export const downloadSettings = {
  ...connectionSettings,
  folders: optional(array(absolutePath()), []),
  retries: optional(integer({ min: 0, max: 100 }), 4),
  retrydelay: optional(number({ min: 0, max: 3600 }), 1),
  publickeyfile: optional(absolutePath()),
};

export type ConnectionSettings = Fields<typeof connectionSettings>;
export type DownloadSettings = Fields<typeof downloadSettings>;

/** The `code` of a download's error, unless it is one of the system's, such as `ENOSPC`. */
export type FailureCode =
  | 'unavailable'
  | 'unauthorised'
  | 'timedout'
  | 'nospace'
  | 'toolarge'
  | 'forbidden'
  | 'unverified'
  | 'nofolder';

export const failure: (code: FailureCode, message: string) => Error = errorWithCode;

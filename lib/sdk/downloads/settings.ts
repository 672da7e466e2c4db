import { errorWithCode } from '../../base/errors.ts';
import { absolutePath } from '../../schema/path.ts';
import { array, type Fields, integer, number, optional, string } from '../../schema/schema.ts';

/** The configuration keys of a plugin that talks to a server. Spread them into its `settings`. */
export const connectionSettings = {
  /** A file of the only certificate authorities to trust. The default is those of the system. */
  cafile: optional(absolutePath()),
  /** The client certificate, as PEM. */
  certfile: optional(absolutePath()),
  /** The client certificate's key, as PEM. */
  keyfile: optional(absolutePath()),
  /** The URL of a proxy. */
  proxy: optional(string()),
  /** The seconds without a byte after which an attempt fails. */
  stalltime: optional(number({ min: 0.05, max: 86_400 }), 60),
};

/** The configuration keys of a plugin that downloads. Spread them into its `settings`. */
export const downloadSettings = {
  ...connectionSettings,
  /** The folders from which a local file may be read. */
  folders: optional(array(absolutePath()), []),
  /** How often a failed attempt is repeated. */
  retries: optional(integer({ min: 0, max: 100 }), 4),
  /** The seconds before the first retry. The delay doubles, up to 60 seconds. */
  retrydelay: optional(number({ min: 0, max: 3600 }), 1),
  /** The public key with which each download's signature is checked. */
  publickeyfile: optional(absolutePath()),
};

/** The values of the keys in `connectionSettings`. */
export type ConnectionSettings = Fields<typeof connectionSettings>;
/** The values of the keys in `downloadSettings`. */
export type DownloadSettings = Fields<typeof downloadSettings>;

/** The `code` of a download's error, unless it is one of the system's, such as `ENOSPC`. */
export type FailureCode =
  'unavailable' | 'unauthorised' | 'timedout' | 'nospace' | 'toolarge' | 'forbidden' | 'unverified';

export const failure: (code: FailureCode, message: string) => Error = errorWithCode;

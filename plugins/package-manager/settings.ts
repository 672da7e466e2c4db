import {
  absolutePath,
  type Fields,
  integer,
  number,
  optional,
  type Schema,
  string,
  ValidationError,
} from 'thunderlet';
import { downloadSettings } from 'thunderlet/downloads';

const pattern: Schema<string> = {
  json: { type: 'string' },
  read(value) {
    const source = string().read(value);
    try {
      return source && new RegExp(source).source;
    } catch {
      throw new ValidationError('is not a regular expression');
    }
  },
};

const kilobytes = integer({ min: 1, max: 2 ** 40 });

export const settings = {
  ...downloadSettings,
  // The keys that LISA has.
  appspath: optional(absolutePath()),
  dbpath: optional(absolutePath()),
  datapath: optional(absolutePath()),
  downloadRetryAfterSeconds: optional(number({ min: 0 }), 30),
  downloadRetryMaxTimes: optional(integer({ min: 0 }), 4),
  downloadTimeoutSeconds: optional(integer({ min: 0, max: 1_000_000 }), 900),
  annotationsFile: optional(string(), ''),
  annotationsRegex: optional(pattern, ''),
  dacBundlePlatformNameOverride: optional(string(), ''),
  dacBundleFirmwareCompatibilityKey: optional(string(), ''),
  configUrl: optional(string(), ''),
  // The keys that Thunderlet adds.
  appsquotakb: optional(kilobytes),
  appquotakb: optional(kilobytes),
  dataquotakb: optional(kilobytes),
  maxunpackedkb: optional(kilobytes, 2 * 1024 * 1024),
  maxentries: optional(integer({ min: 1 }), 100_000),
  queuelimit: optional(integer({ min: 1 }), 32),
};

export type Settings = Fields<typeof settings>;

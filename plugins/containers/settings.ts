import {
  absolutePath,
  array,
  boolean,
  type Fields,
  integer,
  number,
  object,
  oneOf,
  optional,
  string,
} from 'thunderlet';

const allowShape = {
  hooks: optional(boolean(), false),
  mounts: optional(array(absolutePath()), []),
  readonlymounts: optional(array(absolutePath()), []),
  devices: optional(array(absolutePath()), []),
  namespaces: optional(array(oneOf(['pid', 'network', 'ipc', 'uts'])), []),
  capabilities: optional(array(string()), []),
};

export const settings = {
  runtime: optional(string()),
  bundles: optional(array(absolutePath()), []),
  packagemanager: optional(string(), 'PackageManager'),
  datamount: optional(absolutePath(), '/home/private'),
  allow: optional(object(allowShape), object(allowShape).read({})),
  gracetime: optional(number({ min: 0, max: 600 }), 2),
  waittime: optional(number({ min: 0.1, max: 600 }), 15),
  logkb: optional(integer({ min: 1, max: 512 }), 64),
  scratchkb: optional(integer({ min: 64 }), 16 * 1024),
  maxcontainers: optional(integer({ min: 1 }), 32),
};

export type Settings = Fields<typeof settings>;
export type AllowList = Fields<typeof allowShape>;

import {
  anything,
  argumentList,
  array,
  boolean,
  type Fields,
  integer,
  number,
  optional,
  string,
} from '../../lib/api.ts';
import { nameOrNumber } from '../../lib/server/config/process.ts';
import { absolutePath } from '../../lib/schema/path.ts';
import { isLoopback } from '../../lib/sdk/downloads/location.ts';
import { connectionSettings } from '../../lib/sdk/downloads/settings.ts';

export const settings = {
  ...connectionSettings,
  server: optional(string()),
  port: optional(integer({ min: 1, max: 65535 })),
  operator: optional(string()),
  command: optional(argumentList()),
  waittime: optional(number({ min: 0.05, max: 3600 }), 30),
  idfile: optional(absolutePath()),
  devicekeyfile: optional(absolutePath()),
  sealkeyfile: optional(absolutePath()),
  readusers: optional(array(nameOrNumber), []),
  readgroups: optional(array(nameOrNumber), []),
  autoprovision: optional(boolean(), false),
  retrydelay: optional(number({ min: 0.01, max: 3600 }), 10),
  maxretrydelay: optional(number({ min: 0.01, max: 86_400 }), 3600),
  // Thunder's, for one vendor's DRM library.
  dxdrmpath: optional(anything()),
};

export type Settings = Fields<typeof settings>;

/** Thunder's files give a bare host and a `port`. */
export function backOfficeUrl({ server = '', port, operator }: Settings): string {
  const [, scheme = port === 80 ? 'http' : 'https', host, ownPort, path = ''] =
    /^(?:(https?):\/\/)?([\w.-]+|\[[\da-f:]+\])(:\d+)?(\/[\w.~%/-]*)?$/i.exec(server.trim()) ?? [];
  if (host === undefined) {
    throw new Error('"server" must be a host or an https URL, without a user or a query');
  }
  if (scheme.toLowerCase() === 'http' && !isLoopback(host)) {
    throw new Error(
      `plain HTTP is for loopback only: give "server" as https://${host}, and no "port" 80`,
    );
  }
  if (!operator) {
    throw new Error('"server" needs an "operator"');
  }
  const address = `${scheme.toLowerCase()}://${host}${ownPort ?? (port ? `:${port}` : '')}`;
  return `${address}${path.replace(/\/+$/, '')}/v1/provision`;
}

/** What a job needs to know. */
export interface Setup {
  readonly settings: Settings;
  readonly callsign: string;
  readonly folder: string;
}

import {
  absolutePath,
  anything,
  argumentList,
  array,
  boolean,
  type Fields,
  integer,
  type JobContext,
  number,
  optional,
  string,
} from 'thunderlet';
import { connectionSettings } from 'thunderlet/downloads';
import { isHostAndPort, isLoopback, splitUrl } from 'thunderlet/net';
import { userOrGroup } from 'thunderlet/system';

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
  readusers: optional(array(userOrGroup), []),
  readgroups: optional(array(userOrGroup), []),
  autoprovision: optional(boolean(), false),
  retrydelay: optional(number({ min: 0.01, max: 3600 }), 10),
  maxretrydelay: optional(number({ min: 0.01, max: 86_400 }), 3600),
  // Thunder's key for one vendor's DRM library. It is accepted and ignored.
  dxdrmpath: optional(anything()),
};

export type Settings = Fields<typeof settings>;

/** `server` is a URL or, as in Thunder's configuration files, a bare host that goes with `port`. */
export function backOfficeUrl({ server = '', port, operator }: Settings): string {
  const url = splitUrl(server.trim());
  const scheme = url?.scheme ?? (port === 80 ? 'http' : 'https');
  const isUsable =
    url !== undefined &&
    ['http', 'https'].includes(scheme) &&
    isHostAndPort(url) &&
    /^[\w.~%/-]*$/.test(url.path) &&
    (url.query ?? url.fragment) === undefined;
  if (!isUsable) {
    throw new Error('"server" must be a host or an https URL, without a user or a query');
  }
  const { host, path } = url;
  if (scheme === 'http' && !isLoopback(host)) {
    throw new Error(
      `plain HTTP is for loopback only: give "server" as https://${host}, and no "port" 80`,
    );
  }
  if (!operator) {
    throw new Error('"server" needs an "operator"');
  }
  const chosenPort = url.port ?? port;
  const address = `${scheme}://${host}${chosenPort === undefined ? '' : `:${chosenPort}`}`;
  return `${address}${path.replace(/\/+$/, '')}/v1/provision`;
}

/** What a job needs to know. */
export interface Setup {
  readonly settings: Settings;
  readonly folder: string;
  readonly context: JobContext;
}

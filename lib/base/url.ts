/** The parts of `scheme://userinfo@host:port/path?query#fragment`, without their delimiters. */
export interface UrlParts {
  /** The scheme, in lower case. */
  readonly scheme: string | undefined;
  /** What precedes `@`, such as `user:password`. */
  readonly userinfo: string | undefined;
  /** The host's name or address. An IPv6 address keeps its brackets here. */
  readonly host: string;
  /** The host without brackets, as a socket takes it. */
  readonly hostname: string;
  /** Undefined if the URL names none: the scheme's default is not filled in. */
  readonly port: number | undefined;
  /** All between the scheme and the path. */
  readonly authority: string;
  /** Empty, or starting with a slash. */
  readonly path: string;
  /** What follows `?`. */
  readonly query: string | undefined;
  /** What follows `#`. */
  readonly fragment: string | undefined;
}

const urlPattern =
  /^(?:([a-z][a-z\d+.-]*):\/\/|(?![^/?#]*:\/))([^/?#\s]+)(\/[^?#]*)?(?:\?([^#]*))?(?:#(.*))?$/i;
const hostPattern = /^(\[[\da-f:.]+(?:%[\w.-]+)?\]|[^:[\]]+)(?::(\d*))?$/i;

/**
 * Takes a URL apart, or an address such as `host:port`, which has no scheme. Nothing is decoded or
 * normalised, so a signed URL stays valid. Gives undefined if there is no host or a bad port.
 */
export function splitUrl(url: string): UrlParts | undefined {
  const [, scheme, authority = '', path = '', query, fragment] = urlPattern.exec(url) ?? [];
  const at = authority.lastIndexOf('@');
  const [, host, port] = hostPattern.exec(authority.slice(at + 1)) ?? [];
  if (host === undefined || Number(port) > 65535) {
    return undefined;
  }
  return {
    scheme: scheme?.toLowerCase(),
    userinfo: at < 0 ? undefined : authority.slice(0, at),
    host,
    hostname: host.replace(/^\[|\]$/g, ''),
    port: port ? Number(port) : undefined,
    authority,
    path,
    query,
    fragment,
  };
}

/** Whether the authority is a DNS name or an IP address, with at most a port. */
export function isHostAndPort({ userinfo, host }: UrlParts): boolean {
  return userinfo === undefined && /^([\w.-]+|\[[\da-f:.]+\])$/i.test(host);
}

/** Whether a URL's host is this machine: `localhost`, `127.x.x.x` or `[::1]`. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/i.test(host);
}

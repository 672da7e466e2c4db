// Checks, names and resolves the addresses that plugins give.

import { type IpAddress, sockets } from '../../../../bindings/sockets.ts';
import { errorWithCode } from '../../../base/errors.ts';
import { isObject } from '../../../schema/schema.ts';
import type { SocketAddress, UnixAddress } from '../../../sdk/sockets.ts';

export function isUnix(address: SocketAddress): address is UnixAddress {
  return 'path' in address && address.path !== undefined;
}

export function checkIpAddress(address: unknown): void {
  if (!isObject(address)) {
    throw new TypeError("an address must be an object, such as { host: '127.0.0.1', port: 80 }");
  }
  const { host, port } = address;
  if (typeof host !== 'string' || host === '') {
    throw new TypeError("an address needs a host, such as '127.0.0.1'");
  }
  if (typeof port !== 'number' || !Number.isInteger(port) || port < 0 || port > 65535) {
    throw new TypeError("an address's port must be an integer from 0 to 65535");
  }
}

export function checkSocketAddress(address: unknown): void {
  if (!isObject(address)) {
    throw new TypeError('an address must be an object: { path } or { host, port }');
  }
  if (address.path === undefined) {
    checkIpAddress(address);
  } else if (typeof address.path !== 'string' || address.path === '') {
    throw new TypeError("an address's path must be a string that is not empty");
  } else if (address.host !== undefined || address.port !== undefined) {
    throw new TypeError('an address has either a path, or a host and a port');
  }
}

/** What an error calls the address. */
export function describeAddress(address: SocketAddress): string {
  return isUnix(address) ? address.path : `${address.host} port ${address.port}`;
}

/** The numeric addresses of a host, in the system's order of preference. */
export async function resolveHost({ host, port }: IpAddress): Promise<IpAddress[]> {
  if (sockets.isNumeric(host)) {
    return [{ host, port }];
  }
  return new Promise((resolve, reject) =>
    sockets.lookUp(host, (hosts, code, cause) => {
      if (code === undefined) {
        resolve([...new Set(hosts)].map((numeric) => ({ host: numeric, port })));
      } else {
        reject(errorWithCode(code, `cannot find ${host}: ${cause}`));
      }
    }),
  );
}

/** One numeric address of a host: IPv4 if it has one, or else IPv6. `prefersIpv6` reverses that. */
export async function resolveOne(address: IpAddress, prefersIpv6 = false): Promise<IpAddress> {
  const all = await resolveHost(address);
  return all.find(({ host }) => host.includes(':') === prefersIpv6) ?? all[0] ?? address;
}

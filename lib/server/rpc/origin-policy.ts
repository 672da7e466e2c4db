// Decides which requests without a token are accepted, by the peer's address and the page's origin.

import { type Peer, server } from '../../../bindings/server.ts';
import { isInNetworks } from '../../sdk/net/networks.ts';
import { plainPattern } from '../access/patterns.ts';
import type { Config } from '../config/config.ts';
import { isThunderClient } from './handshake.ts';
import type { Request } from './http.ts';

/**
 * Whether the host is `localhost` or an IP address. The owner of any other name could point it at
 * this box (DNS rebinding).
 */
function isFixedHost(host: string): boolean {
  const name = host.replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');
  return (
    name === 'localhost' || (/^[\da-f.:]+$/.test(name) && server.parseAddress(name) !== undefined)
  );
}

export class OriginPolicy {
  readonly #config: Config;
  readonly #origins: RegExp[];

  constructor(config: Config) {
    this.#config = config;
    this.#origins = config.origins.map((origin) =>
      // A browser leaves out the default port, and has no slash at the end.
      origin === '*'
        ? /^/
        : plainPattern(
            origin
              .toLowerCase()
              .replace(/([^/])\/$/, '$1')
              .replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2'),
          ),
    );
  }

  /** Why the request is refused, naming the key that would allow it. */
  rejectionReason(peer: Peer, request: Request): string | undefined {
    const { method, headers, wantsWebSocket } = request;
    const { trustednetworks } = this.#config;
    if (
      peer.transport === 'tcp' &&
      !peer.onThisMachine &&
      !isInNetworks(trustednetworks, peer.address)
    ) {
      return `${peer.address} is another machine: add it to "trustednetworks" to allow it`;
    }
    const host = headers.get('host')?.toLowerCase();
    const origin = headers.get('origin')?.toLowerCase();
    if (origin !== undefined && !isThunderClient(peer, request)) {
      const isOurs = host !== undefined && origin === `http://${host}` && isFixedHost(host);
      return isOurs || this.#isListed(origin)
        ? undefined
        : `the origin ${origin} is foreign: add it to "origins" to allow it`;
    }
    // A browser sends no Origin with a same-origin read, so Host is checked against DNS rebinding.
    const reads = (method === 'GET' || method === 'HEAD') && !wantsWebSocket;
    if (
      reads &&
      peer.transport === 'tcp' &&
      host &&
      !isFixedHost(host) &&
      !this.#isListed(`http://${host}`)
    ) {
      return `the host name ${host} is foreign: add http://${host} to "origins" to allow it`;
    }
    return undefined;
  }

  #isListed(origin: string): boolean {
    return this.#origins.some((pattern) => pattern.test(origin));
  }
}

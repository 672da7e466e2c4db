import type { Closable } from '../../../../bindings/core.ts';
import { Pollable } from '../../../../bindings/pollable.ts';
import { type Datagram, type IpAddress, sockets } from '../../../../bindings/sockets.ts';
import { errorWithCode } from '../../../base/errors.ts';
import type { UdpOptions, UdpSocket } from '../../../sdk/sockets.ts';
import type { PluginScope } from '../plugin-scope.ts';
import { checkIpAddress, describeAddress, resolveOne } from './addresses.ts';

class PluginUdpSocket implements UdpSocket {
  readonly address: IpAddress;
  readonly close: Closable['close'];
  readonly #scope: PluginScope;
  readonly #socket: Pollable;

  constructor(scope: PluginScope, socket: Pollable) {
    this.address = sockets.localAddress(socket.resource);
    this.#scope = scope;
    this.#socket = socket;
    this.close = scope.own(socket).close;
  }

  async receive(): Promise<Datagram | undefined> {
    for (;;) {
      await this.#socket.readable();
      this.#scope.enter();
      if (!this.#socket.isOpen) {
        return undefined;
      }
      const datagram = sockets.receive(this.#socket.resource, describeAddress(this.address));
      if (datagram) {
        return datagram;
      }
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Datagram> {
    try {
      for (let datagram = await this.receive(); datagram; datagram = await this.receive()) {
        yield datagram;
      }
    } finally {
      this.close();
    }
  }

  send(content: string | Uint8Array, to: IpAddress): Promise<void> {
    return this.#scope.perform(async () => {
      if (typeof content !== 'string' && !(content instanceof Uint8Array)) {
        throw new TypeError('only a string or a Uint8Array can be sent');
      }
      checkIpAddress(to);
      // The caller may use its array again before the datagram has left.
      const copy = typeof content === 'string' ? content : new Uint8Array(content);
      const name = describeAddress(to);
      const numeric = await resolveOne(to, this.#needsIpv6());
      do {
        await this.#socket.writable();
        this.#checkOpen(`send to ${name}`);
      } while (!sockets.send(this.#socket.resource, copy, numeric, name));
    });
  }

  joinGroup(group: string, interfaceName = ''): void {
    this.#setMembership(group, interfaceName, true);
  }

  leaveGroup(group: string, interfaceName = ''): void {
    this.#setMembership(group, interfaceName, false);
  }

  /** A socket that is bound to `::` can send with either version of IP. */
  #needsIpv6(): boolean {
    return this.address.host.includes(':') && this.address.host !== '::';
  }

  #setMembership(group: string, interfaceName: string, joins: boolean): void {
    if (typeof group !== 'string' || typeof interfaceName !== 'string') {
      throw new TypeError(
        "a group and an interface must be strings, such as '239.1.2.3' and 'eth0'",
      );
    }
    this.#checkOpen(`${joins ? 'join' : 'leave'} the group ${group}`);
    sockets.setMembership(this.#socket.resource, group, interfaceName, joins);
  }

  #checkOpen(action: string): void {
    if (!this.#socket.isOpen) {
      throw errorWithCode('EBADF', `cannot ${action}: the socket is closed`);
    }
  }
}

export async function bindUdp(
  scope: PluginScope,
  address: IpAddress,
  { broadcast, reuseAddress }: UdpOptions = {},
): Promise<UdpSocket> {
  checkIpAddress(address);
  const local = await resolveOne(address);
  const bound = sockets.bindUdp(
    local,
    Boolean(broadcast),
    Boolean(reuseAddress),
    describeAddress(address),
  );
  return new PluginUdpSocket(scope, new Pollable(bound));
}

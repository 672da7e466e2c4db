import { type Closable, hold, type Resource } from '../../../../bindings/core.ts';
import { type SocketPeer, sockets } from '../../../../bindings/sockets.ts';
import type { ListenOptions, Socket, SocketAddress, SocketListener } from '../../../sdk/sockets.ts';
import type { PluginScope } from '../plugin-scope.ts';
import { checkSocketAddress, describeAddress, isUnix, resolveOne } from './addresses.ts';
import { toSocket } from './socket.ts';

class PluginListener implements SocketListener {
  readonly address: SocketAddress;
  readonly close: Closable['close'];
  readonly #scope: PluginScope;
  readonly #options: ListenOptions;
  readonly #listener: Resource;
  readonly #waiters: ((socket: Socket | undefined) => void)[] = [];
  #isOpen = true;
  #hasWarned = false;

  constructor(scope: PluginScope, bound: Resource, address: SocketAddress, options: ListenOptions) {
    this.address = address;
    this.#scope = scope;
    this.#options = options;
    this.#listener = sockets.listen(
      bound,
      isUnix(address) ? address.path : '',
      (client, peer) => this.#deliver(client, peer),
      () => this.#warn(),
    );
    const held = hold(this.#listener);
    this.close = scope.own({
      close: () => {
        this.#isOpen = false;
        held.close();
        for (const resolve of this.#waiters.splice(0)) {
          resolve(undefined);
        }
      },
    }).close;
  }

  async accept(): Promise<Socket | undefined> {
    if (!this.#isOpen) {
      return undefined;
    }
    sockets.acceptOne(this.#listener);
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Socket> {
    try {
      for (let socket = await this.accept(); socket; socket = await this.accept()) {
        yield socket;
      }
    } finally {
      this.close();
    }
  }

  #deliver(client: Resource, peer: SocketPeer): void {
    const name =
      peer.transport === 'tcp'
        ? describeAddress({ host: peer.address, port: peer.port })
        : `process ${peer.pid} on ${describeAddress(this.address)}`;
    this.#hasWarned = false;
    this.#scope.enter();
    this.#waiters.shift()?.(toSocket(this.#scope, client, peer, name, this.#options));
    if (this.#waiters.length > 0) {
      sockets.acceptOne(this.#listener);
    }
  }

  #warn(): void {
    if (!this.#hasWarned) {
      this.#hasWarned = true;
      this.#scope.log.warning(
        `clients of ${describeAddress(this.address)} are turned away: no descriptor is left`,
      );
    }
  }
}

export async function listenOn(
  scope: PluginScope,
  address: SocketAddress,
  options: ListenOptions = {},
): Promise<SocketListener> {
  checkSocketAddress(address);
  const { gid, mode } = options;
  if (mode !== undefined && !(Number.isInteger(mode) && mode >= 0 && mode <= 0o777)) {
    throw new TypeError('mode must be an integer from 0 to 0o777');
  }
  if (gid !== undefined && !(Number.isInteger(gid) && gid >= 0)) {
    throw new TypeError("gid must be a group's number");
  }
  if (isUnix(address)) {
    const { path } = address;
    return new PluginListener(scope, await sockets.bindUnix(path, gid, mode), { path }, options);
  }
  const bound = sockets.bindTcp(await resolveOne(address));
  return new PluginListener(scope, bound, sockets.localAddress(bound), options);
}

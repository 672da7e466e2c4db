import { hold, type Resource } from '../../../../bindings/core.ts';
import { after, now } from '../../../../bindings/loop.ts';
import { Pollable } from '../../../../bindings/pollable.ts';
import { type IpAddress, sockets } from '../../../../bindings/sockets.ts';
import { errorCode, errorWithCode } from '../../../base/errors.ts';
import { sleep } from '../../../base/timeout.ts';
import type { ConnectOptions, Socket, SocketAddress } from '../../../sdk/sockets.ts';
import type { PluginScope } from '../plugin-scope.ts';
import { checkSocketAddress, describeAddress, isUnix, resolveHost } from './addresses.ts';
import { toSocket } from './socket.ts';

/** The kernel does not tell when a Unix listener's full queue has room again. */
const retryMs = 50;
/** It stands for "no limit", which a timer cannot take. */
const longestTimeoutMs = 2 ** 31;

/** One call of `connect`, which ends at its deadline or with the plugin. */
class Connector {
  readonly #scope: PluginScope;
  readonly #name: string;
  readonly #options: ConnectOptions;
  readonly #timeoutMs: number;
  readonly #deadline: number;

  constructor(scope: PluginScope, name: string, options: ConnectOptions) {
    const { timeoutMs = 10_000 } = options;
    if (typeof timeoutMs !== 'number' || !(timeoutMs > 0)) {
      throw new TypeError('timeoutMs must be a number above 0');
    }
    this.#scope = scope;
    this.#name = name;
    this.#options = options;
    this.#timeoutMs = Math.min(timeoutMs, longestTimeoutMs);
    this.#deadline = now() + this.#timeoutMs;
  }

  async connectUnix(path: string): Promise<Socket> {
    for (;;) {
      try {
        return this.#adopt(await sockets.connectUnix(path));
      } catch (error) {
        if (errorCode(error) !== 'EAGAIN') {
          throw error;
        }
      }
      await this.#wait(sleep(retryMs));
    }
  }

  async connectTcp(address: IpAddress): Promise<Socket> {
    const candidates = await this.#wait(resolveHost(address));
    let failure: unknown;
    for (const [index, candidate] of candidates.entries()) {
      try {
        // An address that never answers must leave time for the others.
        return await this.#attempt(candidate, 1 / (candidates.length - index));
      } catch (error) {
        this.#scope.checkOpen();
        // That the box has no route for IPv6 says less than that IPv4 was refused.
        failure = errorCode(failure) === 'ECONNREFUSED' ? failure : error;
      }
    }
    throw failure;
  }

  async #attempt(address: IpAddress, share: number): Promise<Socket> {
    const pending = new Pollable(sockets.startConnect(address, this.#name));
    try {
      await this.#wait(pending.writable(), share);
      sockets.finishConnect(pending.resource, this.#name);
      pending.stop();
      return this.#adopt(pending.resource);
    } finally {
      pending.close();
    }
  }

  #adopt(connected: Resource): Socket {
    const held = hold(connected);
    try {
      this.#scope.checkOpen();
      return toSocket(this.#scope, connected, sockets.peer(connected), this.#name, this.#options);
    } finally {
      held.close();
    }
  }

  /** Waits for `work`, but for no more than this share of the time that is left. */
  #wait<Result>(work: Promise<Result>, share = 1): Promise<Result> {
    return new Promise((resolve, reject) => {
      const fail = (code: string, cause: string) =>
        reject(errorWithCode(code, `cannot connect to ${this.#name}: ${cause}`));
      const timer = after((this.#deadline - now()) * share, () => {
        fail('ETIMEDOUT', `no answer in ${this.#timeoutMs} ms`);
        owned.close();
      });
      const owned = this.#scope.own({
        close: () => {
          timer.close();
          // It has no effect if the promise is settled.
          fail('ECANCELED', `${this.#scope.callsign} has been deactivated`);
        },
      });
      work.then(resolve, reject).then(owned.close);
    });
  }
}

export function connect(
  scope: PluginScope,
  address: SocketAddress,
  options: ConnectOptions = {},
): Promise<Socket> {
  checkSocketAddress(address);
  const connector = new Connector(scope, describeAddress(address), options);
  return isUnix(address) ? connector.connectUnix(address.path) : connector.connectTcp(address);
}

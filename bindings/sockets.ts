import { lazyPart, type Resource } from './core.ts';
import type { Peer } from './server.ts';

/** The address of a TCP or UDP socket. */
export interface IpAddress {
  /** An IPv4 address, an IPv6 address without brackets, or a host name. */
  readonly host: string;
  /** The port. To listen on any free port, give 0. */
  readonly port: number;
}

/** A UDP message. */
export interface Datagram {
  /** The whole message, which may be empty. */
  readonly bytes: Uint8Array;
  /** The sender. */
  readonly from: IpAddress;
}

/** The other end of a socket: its address for TCP, and its user, group and process for Unix. */
export type SocketPeer = Exclude<Peer, { transport: 'plugin' }>;

/**
 * Each socket is a pollable descriptor. A host must be numeric, except for `lookUp`. `name` is what
 * an error calls the address.
 */
export const sockets = lazyPart<{
  lookUp(host: string, done: (hosts: string[], code?: string, cause?: string) => void): void;
  isNumeric(host: string): boolean;
  /** Fails with EAGAIN if the listener's queue is full. */
  connectUnix(path: string): Promise<Resource>;
  startConnect(to: IpAddress, name: string): Resource;
  /** Call it when the socket is writable. Throws if the connection has failed. */
  finishConnect(socket: Resource, name: string): void;
  peer(socket: Resource): SocketPeer;
  localAddress(socket: Resource): IpAddress;
  bindUnix(path: string, group: number | undefined, mode: number | undefined): Promise<Resource>;
  bindTcp(local: IpAddress): Resource;
  /**
   * Takes the descriptor out of a bound socket, and gives a listener that removes the socket file
   * `path` when it is closed. `exhausted` is called for each client that is turned away because the
   * process has no descriptor left.
   */
  listen(
    socket: Resource,
    path: string,
    accepted: (socket: Resource, peer: SocketPeer) => void,
    exhausted: () => void,
  ): Resource;
  /** Lets the listener call `accepted` once. */
  acceptOne(listener: Resource): void;
  bindUdp(local: IpAddress, broadcast: boolean, reuseAddress: boolean, name: string): Resource;
  /** False if the socket has no room now. */
  send(socket: Resource, bytes: string | Uint8Array, to: IpAddress, name: string): boolean;
  receive(socket: Resource, name: string): Datagram | undefined;
  setMembership(socket: Resource, group: string, interfaceName: string, joins: boolean): void;
}>('sockets');

import type { Closable } from '../../bindings/core.ts';
import type { Datagram, IpAddress, SocketPeer } from '../../bindings/sockets.ts';
import type { ByteStream } from './byte-stream.ts';

/** The address of a Unix socket. */
export interface UnixAddress {
  /** The socket's file, or `@name` for an abstract socket. */
  readonly path: string;
}

/** Where to connect or listen: a Unix socket, or a TCP host and port. */
export type SocketAddress = UnixAddress | IpAddress;

/** A connected Unix or TCP socket. */
export interface Socket extends ByteStream {
  /** Who is at the other end. A Unix socket's ids come from the kernel, and cannot be forged. */
  readonly peer: SocketPeer;
}

/** The options that `context.connect` and `context.listenOn` share. */
export interface SocketOptions {
  /**
   * Keeps the output open after the end of the input has been read, until you call `end` or
   * `close`. By default the socket then sends what is waiting, and closes.
   */
  readonly allowHalfOpen?: boolean;
}

/** The options of `context.connect`. */
export interface ConnectOptions extends SocketOptions {
  /** The longest wait, with the name's lookup. The default is 10000. */
  readonly timeoutMs?: number;
}

/** The options of `context.listenOn`. */
export interface ListenOptions extends SocketOptions {
  /** The permissions of a Unix socket's file. The default is 0o660. */
  readonly mode?: number;
  /** The group of a Unix socket's file. The default is the server's own. */
  readonly gid?: number;
}

/**
 * A listening socket. Clients wait in the kernel's queue until they are asked for. Leaving a
 * `for await` early closes the listener, but not the sockets that it has accepted.
 */
export interface SocketListener<Address extends SocketAddress = SocketAddress>
  extends Closable,
    AsyncIterable<Socket> {
  /** Where it listens. For TCP the host is numeric, and the port is the one that was chosen. */
  readonly address: Address;
  /** The next client. It gives undefined when the listener is closed. */
  accept(): Promise<Socket | undefined>;
}

/** The options of `context.bindUdp`. */
export interface UdpOptions {
  /** Allows sending to a broadcast address. */
  readonly broadcast?: boolean;
  /** Shares the port with other sockets that allow it, as the members of a multicast group do. */
  readonly reuseAddress?: boolean;
}

/**
 * A UDP socket. Datagrams wait in the kernel until they are asked for, and the kernel drops those
 * for which it has no room. Leaving a `for await` early closes the socket.
 */
export interface UdpSocket extends Closable, AsyncIterable<Datagram> {
  /** Where it is bound. The host is numeric, and the port is the one that was chosen. */
  readonly address: IpAddress;
  /** The next datagram. It gives undefined when the socket is closed. */
  receive(): Promise<Datagram | undefined>;
  /** Resolves when the system has taken the datagram. Text is sent as UTF-8. */
  send(content: string | Uint8Array, to: IpAddress): Promise<void>;
  /** Joins a multicast group. Without an interface such as `eth0`, the routing table chooses. */
  joinGroup(group: string, interfaceName?: string): void;
  /** Undoes a `joinGroup` that had the same arguments. */
  leaveGroup(group: string, interfaceName?: string): void;
}

import { streamToPeer } from '../../../../bindings/child.ts';
import type { Resource } from '../../../../bindings/core.ts';
import type { SocketPeer } from '../../../../bindings/sockets.ts';
import type { Socket, SocketOptions } from '../../../sdk/sockets.ts';
import type { PluginScope } from '../plugin-scope.ts';
import { PluginStream } from './stream.ts';

/** Makes a stream of a connected socket, whose descriptor it takes. */
export function toSocket(
  scope: PluginScope,
  connected: Resource,
  peer: SocketPeer,
  name: string,
  { allowHalfOpen }: SocketOptions,
): Socket {
  const stream = new PluginStream(scope, (received) => streamToPeer(connected, received), {
    name,
    allowHalfOpen,
    // A Unix socket is reset if the other end closes it with input unread, but we lose nothing.
    reportsFailure: peer.transport === 'tcp',
  });
  return Object.assign(stream, { peer });
}

import type { Peer } from '../../../bindings/server.ts';
import { type Codec, json } from './codec.ts';
import type { Subscription } from './subscriptions.ts';

/** One connection, as the dispatcher knows it. */
export class Connection {
  readonly id: number;
  readonly peer: Peer;
  link: 'http' | 'websocket' | 'stream' = 'http';
  codec: Codec = json;
  /** Where a designator without a callsign goes. */
  callsign = 'Controller';
  /** The path that a WebSocket was opened at. */
  path: string | undefined;
  token: string | undefined;
  hasCalled = false;
  readonly subscriptions = new Map<string, Subscription>();
  /**
   * Replies that are queued, still unencoded, under backpressure. Undefined if there is no
   * backpressure.
   */
  queuedReplies: (() => void)[] | undefined;
  closed = false;

  constructor(id: number, peer: Peer) {
    this.id = id;
    this.peer = peer;
  }

  toString(): string {
    const { peer } = this;
    if (peer.transport === 'plugin') {
      return peer.callsign;
    }
    return peer.transport === 'tcp' ? `${peer.address}@${peer.port}` : `process ${peer.pid}`;
  }
}

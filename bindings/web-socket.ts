import { part, type Resource } from './core.ts';

export interface Frame {
  readonly kind: 'message' | 'ping' | 'pong' | 'close' | 'error';
  /** The payload, or for an error its cause. */
  readonly data: Uint8Array;
}

/** The client's side of RFC 6455, from the code that the server uses. */
export const webSocket = part<{
  createReader(): Resource;
  /** Gives what these bytes complete. After a close or an error the reader must not be used. */
  read(reader: Resource, bytes: Uint8Array): Frame[];
  /** A text frame or a pong. `mask` has four bytes. */
  frame(isPong: boolean, payload: string | Uint8Array, mask: Uint8Array): Uint8Array;
  /** What a server must answer to this Sec-WebSocket-Key. */
  acceptKey(key: string): string;
}>('webSocket');

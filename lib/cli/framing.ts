/**
 * How a stream is divided into messages. `take` returns the bytes it consumed, or 0 if it needs
 * more.
 */
export interface Framing {
  start(): void;
  frame(message: string): Uint8Array | string;
  take(bytes: Uint8Array): number;
}

export type Write = (bytes: Uint8Array | string) => void;

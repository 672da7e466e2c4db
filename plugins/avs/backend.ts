import { type Context, type Fields, oneOf, optional, string } from 'thunderlet';
import type { Microphone } from '../../bindings/voice.ts';
import type { Dialogue } from './dialogue.ts';
import type { LevelledLog, Settings } from './settings.ts';
import type { Speaker } from './speaker.ts';
import type { Turn, Uplink } from './turn.ts';

export const connectionShape = {
  state: oneOf(['Disconnected', 'Linking', 'Connected', 'Unauthorised']),
  code: optional(string({ description: 'While linking: what the user enters at the uri.' })),
  uri: optional(string()),
  cause: optional(string()),
};

export type ConnectionState = Fields<typeof connectionShape>;

/** What makes the box listen. Positions are the ring's. */
export interface Trigger {
  readonly kind: 'tap' | 'hold' | 'keyword';
  readonly from: number;
  readonly keyword?: { readonly phrase: string; readonly start: number; readonly end: number };
}

/** What all parts of the plugin share. */
export interface Room {
  readonly context: Context;
  readonly settings: Settings;
  readonly log: LevelledLog;
  readonly microphone: Microphone;
  readonly speaker: Speaker;
  report(connection: ConnectionState): void;
  show(card: unknown): void;
}

export interface Backend {
  readonly isReady: boolean;
  /** Starts to send audio. `followsUp` is what was given to the last turn's `expect`. */
  listen(turn: Turn, trigger: Trigger, followsUp: object | undefined): Uplink;
  muteChanged?(): void;
}

export type OpenBackend = (room: Room, dialogue: Dialogue) => Promise<Backend>;

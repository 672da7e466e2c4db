import { type Context, type Fields, type Log, oneOf, optional, string } from 'thunderlet';
import type { Microphone } from '../../bindings/voice.ts';
import type { Dialogue } from './dialogue.ts';
import type { DialogueTurn, Uplink } from './dialogue-turn.ts';
import type { Settings } from './settings.ts';
import type { Speaker } from './speaker.ts';

export const connectionShape = {
  state: oneOf(['Disconnected', 'Linking', 'Connected', 'Unauthorised']),
  code: optional(string({ description: 'While linking: what the user enters at the uri.' })),
  uri: optional(string()),
  cause: optional(string()),
};

export type ConnectionState = Fields<typeof connectionShape>;

/** What started a capture. All positions count samples in the microphone's ring buffer. */
export interface Trigger {
  readonly kind: 'tap' | 'hold' | 'keyword';
  readonly from: number;
  readonly keyword?: { readonly phrase: string; readonly start: number; readonly end: number };
}

/** What all parts of the plugin share. */
export interface VoiceContext {
  readonly context: Context;
  readonly settings: Settings;
  readonly log: Log;
  readonly microphone: Microphone;
  readonly speaker: Speaker;
  reportConnection(connection: ConnectionState): void;
  showCard(card: unknown): void;
}

export interface Backend {
  readonly isReady: boolean;
  /** Starts to send audio. `followUp` is the value passed to the previous turn's `expect`. */
  listen(turn: DialogueTurn, trigger: Trigger, followUp: object | undefined): Uplink;
  muteChanged?(): void;
}

export type OpenBackend = (voiceContext: VoiceContext, dialogue: Dialogue) => Promise<Backend>;

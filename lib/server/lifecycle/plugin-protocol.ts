import type { Declarations } from '../../schema/open-rpc.ts';
import type { Call } from '../../sdk/members.ts';
import type { Limits } from '../config/limits.ts';
import type { ProcessSettings } from '../config/process.ts';
import type { Description, Launch, Owner } from './instance.ts';

/** What a plugin's worker offers the server. The server offers it an Owner. */
export interface PluginWorker {
  start(launch: Launch, process: ProcessSettings, limits: Limits): Promise<Description>;
  /** What is JSON for the client travels as that text, and so do events: MessagePack alters some. */
  call(name: string, params: unknown, call: Call, source: string | undefined): unknown;
  declarations(prefix: string): Promise<Declarations>;
  current(event: string, topic: string | undefined): unknown[];
  hear(callsign: string, event?: string, payload?: unknown): void;
  stop(): Promise<void>;
}

export type { Owner };

import type { Declarations } from '../../schema/open-rpc.ts';
import type { Call } from '../../sdk/members.ts';
import type { Limits } from '../config/limits.ts';
import type { ProcessSettings } from '../config/process.ts';
import type { Description, InstanceCallbacks, LaunchOptions } from './instance.ts';

/** The functions that the server calls in a plugin's worker. The worker calls InstanceCallbacks. */
export interface PluginWorker {
  start(launch: LaunchOptions, process: ProcessSettings, limits: Limits): Promise<Description>;
  /**
   * For a JSON client, the parameters and the result cross the link as JSON text, because
   * MessagePack would alter some values. Events cross as JSON text for the same reason.
   */
  call(name: string, params: unknown, call: Call, source: string | undefined): unknown;
  declarations(prefix: string): Promise<Declarations>;
  current(event: string, topic: string | undefined): unknown[];
  deliverEvent(callsign: string, event?: string, payload?: unknown): void;
  stop(): Promise<void>;
}

export type { InstanceCallbacks };

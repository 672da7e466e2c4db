import type { Declarations } from '../../schema/open-rpc.ts';
import type { Context } from '../../sdk/context.ts';
import type { Endpoint, EventOptions } from '../../sdk/members.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';

/** All that an instance needs to start. */
export interface LaunchOptions {
  readonly callsign: string;
  readonly classname: string;
  /** The JavaScript file that holds the class. Undefined for a built-in plugin. */
  readonly script: string | undefined;
  readonly configuration: unknown;
  /** Where the configuration is from. */
  readonly origin: string;
  readonly compatibility: Context['compatibility'];
  readonly persistentPath: string;
  readonly volatilePath: string;
  readonly dataPath: string;
  readonly serverPaths: Context['serverPaths'];
}

export type FailureReason = 'Failure' | 'MemoryExceeded' | 'WatchdogExpired';

/** How an instance reports to its service, and reaches other plugins. */
export interface InstanceCallbacks {
  emit(event: string, payload: unknown, topics: readonly string[] | undefined): void;
  /** Emits an event that only plugins receive. */
  emitInternal(event: string, payload: unknown): void;
  invoke(designator: string, params: unknown): Promise<unknown>;
  /** Asks for that plugin's events to be passed to `Instance.deliverEvent`. */
  listen(callsign: string): void;
  setSubsystem(subsystem: Subsystem, active: boolean): void;
  fail(reason: FailureReason, cause: string): void;
}

export interface Description {
  readonly version: string;
  readonly interfaces: readonly string[];
  /** The methods and properties, each with all its names. */
  readonly endpoints: readonly (readonly string[])[];
  /** An event is sent under the first of its names, and delivered under the one subscribed to. */
  readonly events: readonly {
    readonly names: readonly string[];
    readonly topic: EventOptions<unknown>['topic'];
  }[];
}

/** One activation of a plugin. */
export interface Instance {
  /** Set if the instance runs in a worker. */
  readonly processId?: number;
  start(): Promise<Description>;
  /** `name` must be listed in the description's `endpoints`. */
  endpoint(name: string): Endpoint;
  /** `prefix` is the callsign and the version. */
  declarations(prefix: string): Promise<Declarations>;
  /** What a new subscriber is sent at once. */
  current(event: string, topic: string | undefined): unknown[] | Promise<unknown[]>;
  /** Delivers another plugin's event. A call without `event` means that the plugin has stopped. */
  deliverEvent(callsign: string, event?: string, payload?: unknown): void;
  /** Lets the plugin finish its work. */
  stop(): Promise<void>;
  /**
   * Releases all that the instance has opened. This may be called at any time, even during `start`.
   */
  close(): void | Promise<void>;
}

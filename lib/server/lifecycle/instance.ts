import type { Declarations } from '../../schema/open-rpc.ts';
import type { Context } from '../../sdk/context.ts';
import type { Endpoint, EventOptions } from '../../sdk/members.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';

/** All that an instance needs to start. */
export interface Launch {
  readonly callsign: string;
  readonly classname: string;
  /** The JavaScript file that holds the class, unless it is one of ours. */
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

/** Whom an instance tells what happens. */
export interface Owner {
  emit(event: string, payload: unknown, topics: readonly string[] | undefined): void;
  /** An event for plugins alone. */
  share(event: string, payload: unknown): void;
  invoke(designator: string, params: unknown): Promise<unknown>;
  /** Asks for `hear` to be called. */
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
  /** If it has a process of its own. */
  readonly processId?: number;
  start(): Promise<Description>;
  /** `name` is one of the description's. */
  endpoint(name: string): Endpoint;
  /** `prefix` is the callsign and the version. */
  declarations(prefix: string): Promise<Declarations>;
  /** What a new subscriber is sent at once. */
  current(event: string, topic: string | undefined): unknown[] | Promise<unknown[]>;
  /** Another plugin's event; without one, that plugin has stopped. */
  hear(callsign: string, event?: string, payload?: unknown): void;
  /** Lets the plugin finish its work. */
  stop(): Promise<void>;
  /** Releases all that it opened, at any point of its life. */
  close(): void | Promise<void>;
}

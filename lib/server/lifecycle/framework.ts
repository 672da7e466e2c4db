import type { Context } from '../../sdk/context.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';
import type { Authorizer } from '../access/access.ts';
import type { Config } from '../config/config.ts';
import type { Overrides } from './overrides.ts';
import type { Registry } from './registry.ts';
import type { Service } from './service.ts';

export interface LinkRecord {
  readonly remote: string;
  readonly state: 'WebServer' | 'WebSocket' | 'RawSocket';
  readonly id: number;
  readonly activity: boolean;
  readonly name: string | undefined;
}

export interface Watcher {
  stateChanged(service: Service): void;
  subsystemChanged(subsystem: Subsystem, active: boolean): void;
  emitted(service: Service, event: string, payload: unknown): void;
}

/** The runtime's internals, which only the Controller and the SecurityAgent are given. */
export interface Framework {
  readonly config: Config;
  readonly registry: Registry;
  readonly overrides: Overrides;
  links(): LinkRecord[];
  observers(service: Service): number;
  watch(watcher: Watcher): void;
  /** After the first call, tokens stay required, even while there is no authorizer. */
  setAuthorizer(authorizer: Authorizer | undefined): void;
}

/** These run in the server's own process whatever their configuration, and cannot be cloned. */
export const systemClasses = ['Controller', 'SecurityAgent'];

export function frameworkOf(context: Context): Framework {
  return (context as Context & { framework: Framework }).framework;
}

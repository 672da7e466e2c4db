import { RpcError } from '../../base/errors.ts';
import type { Call, Endpoint } from '../../sdk/members.ts';
import type { Access } from '../access/access.ts';
import type { Limits } from '../config/limits.ts';
import type { Registry } from '../lifecycle/registry.ts';
import type { ActiveInstance, Service } from '../lifecycle/service.ts';
import { enterPlugin } from '../lifecycle/watchdog.ts';
import { builtIns } from './built-ins.ts';
import type { Connection } from './connection.ts';
import { type Designator, parseDesignator } from './designator.ts';
import type { Dialect } from './dialect.ts';
import { Denied, NotActivated, UnknownCallsign } from './errors.ts';
import type { Subscriptions } from './subscriptions.ts';

/**
 * Where a designator leads for one client. The route is valid while `active` equals
 * `service.active`.
 */
export interface Route {
  readonly service: Service;
  /** Undefined while the call waits for an activation. */
  active: ActiveInstance | undefined;
  readonly invoke: Endpoint;
  readonly call: Call;
}

export interface RouterDependencies {
  readonly registry: Registry;
  readonly subscriptions: Subscriptions;
  readonly access: Access;
  readonly dialect: Dialect;
  readonly limits: Limits;
}

function checkVersion({ callsign, versions }: Service, version: number | undefined): void {
  if (version !== undefined && !versions.includes(version)) {
    const cause = `${callsign} has version ${versions.join(', ')}, not ${version}`;
    throw new RpcError('ERROR_INVALID_SIGNATURE', cause);
  }
}

/**
 * Finds the handler of a call. Calls from every transport pass here, so it applies the access
 * rules.
 */
export class Router {
  readonly #dependencies: RouterDependencies;

  constructor(dependencies: RouterDependencies) {
    this.#dependencies = dependencies;
  }

  /** Throws the RpcError that the client gets if the designator leads nowhere. */
  resolve(client: Connection, designator: string): Route {
    const { namelength } = this.#dependencies.limits;
    if (designator.length > namelength) {
      const cause = `method is longer than ${namelength} characters (limits.namelength)`;
      throw new RpcError('ERROR_INVALID_ENVELOPPE', cause);
    }
    return this.route(
      client,
      parseDesignator(designator === 'rpc.discover' ? 'Controller.discover' : designator),
    );
  }

  /** `alias` is one more name by which the access rules may know the method. */
  route(client: Connection, designator: Designator, alias?: string): Route {
    const { callsign: named = client.callsign, method, index } = designator;
    const { callsign, version } = this.#dependencies.registry.split(named);
    const service = this.#dependencies.registry.find(callsign);
    const names = service?.active?.description.endpoints.find((group) => group.includes(method));
    client.hasCalled = true;
    // Authorize first, so that a denied client cannot learn which plugins and methods exist.
    this.#authorize(client, callsign, [...(names ?? [method]), ...(alias ? [alias] : [])]);
    if (service === undefined) {
      throw new UnknownCallsign(callsign);
    }
    const call = { index, peer: client.peer, encoding: client.codec.name };
    const { active, activation } = service;
    if (active) {
      checkVersion(service, version);
      checkVersion(service, designator.version);
      return {
        service,
        active,
        call,
        invoke: this.#endpoint(client, service, active, method, names !== undefined),
      };
    }
    if (activation === undefined) {
      throw new NotActivated(callsign, service.state);
    }
    // Wait for the activation, so that a client that starts with the server does not have to retry.
    const invoke: Endpoint = (params, _call, source) =>
      activation.then(() => {
        const route = this.route(client, { ...designator, callsign: named }, alias);
        waiting.active = route.active;
        enterPlugin(service);
        return route.invoke(params, call, source);
      });
    const waiting: Route = { service, active, invoke, call };
    return waiting;
  }

  #authorize(client: Connection, callsign: string, names: readonly string[]): void {
    const { access } = this.#dependencies;
    if (!access.permitOf(client)(callsign, names)) {
      throw new Denied(
        access.isValid(client.token)
          ? `this token's role may not call ${callsign}.${names[0]} (acl.json)`
          : 'a valid token from the SecurityAgent is needed',
      );
    }
  }

  #endpoint(
    client: Connection,
    service: Service,
    active: ActiveInstance,
    method: string,
    isDeclared: boolean,
  ): Endpoint {
    const { subscriptions, dialect, limits } = this.#dependencies;
    const { callsign } = service;
    const builtIn = builtIns.get(method);
    if (!builtIn && !isDeclared) {
      throw new RpcError('ERROR_UNKNOWN_METHOD', `${callsign} has no method ${method}`);
    }
    const endpoint =
      builtIn?.({
        client,
        service,
        active,
        subscriptions,
        dialect,
        maxNameLength: limits.namelength,
      }) ?? active.instance.endpoint(method);
    if (client.peer.transport === 'plugin') {
      return endpoint;
    }
    const adapt = dialect.params(callsign, method);
    const reshape = dialect.result(callsign, method);
    if (adapt === undefined && reshape === undefined) {
      return endpoint;
    }
    return (params, call, source) => {
      const result = endpoint(adapt ? adapt(params) : params, call, source);
      if (reshape === undefined) {
        return result;
      }
      return result instanceof Promise ? result.then(reshape) : reshape(result);
    };
  }
}

import { RpcError } from '../../base/errors.ts';
import type { Call, Endpoint } from '../../sdk/members.ts';
import type { Access } from '../access/access.ts';
import type { Limits } from '../config/limits.ts';
import type { Registry } from '../lifecycle/registry.ts';
import type { Active, Service } from '../lifecycle/service.ts';
import { enterPlugin } from '../lifecycle/watchdog.ts';
import { builtIns } from './built-ins.ts';
import type { Connection } from './connection.ts';
import { type Designator, parseDesignator } from './designator.ts';
import type { Dialect } from './dialect.ts';
import { Denied, NotActivated, UnknownCallsign } from './errors.ts';
import type { Subscriptions } from './subscriptions.ts';

/** Where a designator leads for one client. It holds while `active` is the service's. */
export interface Route {
  readonly service: Service;
  /** Undefined while the call waits for an activation. */
  active: Active | undefined;
  readonly invoke: Endpoint;
  readonly call: Call;
}

export interface Parts {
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

/** Every way in passes here, so this is where the access rules are applied. */
export class Router {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Throws the RpcError that the client gets if the designator leads nowhere. */
  resolve(client: Connection, designator: string): Route {
    const { namelength } = this.#parts.limits;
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
    const { callsign, version } = this.#parts.registry.split(named);
    const service = this.#parts.registry.find(callsign);
    const names = service?.active?.description.endpoints.find((group) => group.includes(method));
    client.hasCalled = true;
    // Before anything else, so that a refusal does not tell what there is.
    this.#authorise(client, callsign, [...(names ?? [method]), ...(alias ? [alias] : [])]);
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
    // A client that is started with the server should not have to retry.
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

  #authorise(client: Connection, callsign: string, names: readonly string[]): void {
    const { access } = this.#parts;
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
    active: Active,
    method: string,
    isDeclared: boolean,
  ): Endpoint {
    const { subscriptions, dialect, limits } = this.#parts;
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
        longestName: limits.namelength,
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

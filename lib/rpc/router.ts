import type { Limits } from '../config/limits.ts';
import { RpcError } from '../errors.ts';
import type { Call, Endpoint } from '../plugin/members.ts';
import type { Registry } from '../services/registry.ts';
import type { Active, Service } from '../services/service.ts';
import { builtIns } from './built-ins.ts';
import type { Client } from './client.ts';
import { parseDesignator } from './designator.ts';
import type { Subscriptions } from './subscriptions.ts';

/** Where a designator leads for one client. It holds while `active` is the service's. */
export interface Route {
  readonly service: Service;
  readonly active: Active | undefined;
  readonly invoke: Endpoint;
  readonly call: Call;
}

const routesPerClient = 64;

export class Router {
  readonly #registry: Registry;
  readonly #subscriptions: Subscriptions;
  readonly #limits: Limits;

  constructor(registry: Registry, subscriptions: Subscriptions, limits: Limits) {
    this.#registry = registry;
    this.#subscriptions = subscriptions;
    this.#limits = limits;
  }

  /** Throws the RpcError that the client gets if the designator leads nowhere. */
  resolve(client: Client, designator: string): Route {
    const { namelength } = this.#limits;
    if (designator.length > namelength) {
      const cause = `method is longer than ${namelength} characters (limits.namelength)`;
      throw new RpcError('ERROR_INVALID_ENVELOPPE', cause);
    }
    const { callsign = client.callsign, version, method, index } = parseDesignator(designator);
    const service = this.#registry.find(callsign);
    if (service === undefined) {
      throw new RpcError('ERROR_NOT_EXIST', `there is no plugin ${callsign}`);
    }
    const call = { index, peer: client.peer };
    const { active, activation } = service;
    if (active === undefined && activation !== undefined) {
      // A client that is started with the server should not have to retry.
      const invoke: Endpoint = (params, _call, source) =>
        activation.then(() =>
          this.#endpoint(client, service, version, method)(params, call, source),
        );
      return { service, active, invoke, call };
    }
    const route = {
      service,
      active,
      invoke: this.#endpoint(client, service, version, method),
      call,
    };
    if (client.routes.size >= routesPerClient) {
      client.routes.clear();
    }
    client.routes.set(designator, route);
    return route;
  }

  #endpoint(client: Client, service: Service, version: number | undefined, name: string): Endpoint {
    const { active, callsign } = service;
    if (active === undefined) {
      throw new RpcError('ERROR_UNAVAILABLE', `${callsign} is not activated`);
    }
    const versions = service.entry.versions ?? [Number.parseInt(active.description.version, 10)];
    if (version !== undefined && !versions.includes(version)) {
      const cause = `${callsign} has version ${versions.join(', ')}, not ${version}`;
      throw new RpcError('ERROR_INVALID_SIGNATURE', cause);
    }
    const builtIn = builtIns.get(name);
    if (builtIn) {
      const longestName = this.#limits.namelength;
      return builtIn({ client, service, active, subscriptions: this.#subscriptions, longestName });
    }
    if (!active.description.endpoints.includes(name)) {
      throw new RpcError('ERROR_UNKNOWN_METHOD', `${callsign} has no method ${name}`);
    }
    return active.instance.endpoint(name);
  }
}

import type { Encoded } from '../../bindings/server.ts';
import { RpcError, traceOf } from '../errors.ts';
import { log } from '../log.ts';
import { hideInText } from '../secrets.ts';
import { type PendingCall, Service } from '../services/service.ts';
import { blameIfBreached, watchdog } from '../services/watchdog.ts';
import type { Client } from './client.ts';
import type { Dialect } from './dialect.ts';
import { Denied, type Router } from './router.ts';

/** The way to answer a call later. */
export interface Replies {
  defer(client: Client): number;
  settle(client: Client, ticket: number, failed: boolean, body: Encoded, httpStatus: number): void;
}

/** Runs calls, and turns what their handlers return or throw into replies. */
export class Dispatcher {
  readonly #router: Router;
  readonly #dialect: Dialect;
  readonly #replies: Replies;
  readonly #pendingLimit: number;

  constructor(router: Router, dialect: Dialect, pendingLimit: number, replies: Replies) {
    this.#dialect = dialect;
    this.#router = router;
    this.#replies = replies;
    this.#pendingLimit = pendingLimit;
  }

  /** Every call passes here. A synchronous one makes no promise and no closure. */
  readonly call = (client: Client, designator: string, source?: Encoded): Encoded | undefined => {
    let route = client.routes.get(designator);
    watchdog.suspect = undefined;
    try {
      if (route === undefined || route.active !== route.service.active) {
        route = this.#router.resolve(client, designator);
      }
      const { service, invoke } = route;
      const { decode, encode } = client.codec;
      if (service.pending.size >= this.#pendingLimit) {
        throw this.#busy(service);
      }
      const params = source === undefined ? source : decode(source);
      watchdog.suspect = service;
      const result = invoke(params, route.call, source);
      if (!(result instanceof Promise)) {
        return encode(result ?? null);
      }
      this.#answerLater(client, service, designator, result);
    } catch (error) {
      this.#fail(client, this.#replies.defer(client), this.#entered(), designator, error);
    }
    return undefined;
  };

  /** An interruption cannot be caught, so it comes back this way. */
  readonly interrupted = (client: Client, error: unknown): void => {
    this.#fail(client, this.#replies.defer(client), this.#entered(), 'a call', error);
  };

  /** The plugin that the current call got as far as. */
  #entered(): Service | undefined {
    return watchdog.suspect instanceof Service ? watchdog.suspect : undefined;
  }

  #busy({ callsign }: Service): RpcError {
    const cause = `${callsign} has ${this.#pendingLimit} calls to answer (limits.plugincalls)`;
    return new RpcError('ERROR_UNAVAILABLE', cause);
  }

  #answerLater(client: Client, service: Service, designator: string, work: Promise<unknown>): void {
    const ticket = this.#replies.defer(client);
    const call: PendingCall = {
      designator,
      fail: (error) => {
        if (service.pending.delete(call)) {
          this.#fail(client, ticket, service, designator, error);
        }
      },
    };
    service.pending.add(call);
    work.then((result) => {
      try {
        const body = client.codec.encode(result ?? null) ?? client.codec.encode(null);
        if (service.pending.delete(call)) {
          this.#replies.settle(client, ticket, false, body, 200);
        }
      } catch (error) {
        call.fail(error);
      }
    }, call.fail);
  }

  #fail(
    client: Client,
    ticket: number,
    service: Service | undefined,
    designator: string,
    error: unknown,
  ): void {
    const told = error instanceof RpcError ? error : this.#explain(service, designator, error);
    const body = {
      code: this.#dialect.code(told),
      message: `${told.name}: ${hideInText(told.message)}`,
    };
    const status = told instanceof Denied ? 401 : 200;
    this.#replies.settle(client, ticket, true, client.codec.encode(body), status);
  }

  #explain(service: Service | undefined, designator: string, error: unknown): RpcError {
    const breach = blameIfBreached(service);
    if (breach !== undefined) {
      return new RpcError('ERROR_INTERNAL_JSONRPC', `the call was stopped: ${breach}`);
    }
    // The cause of a fault may name paths or secrets, so it goes to the log alone.
    (service?.log ?? log).error(`${designator} failed: ${traceOf(error)}`);
    return new RpcError('ERROR_INTERNAL_JSONRPC', "the handler failed; the server's log says why");
  }
}

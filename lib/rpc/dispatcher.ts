import type { Encoded } from '../../bindings/server.ts';
import { RpcError, traceOf } from '../errors.ts';
import { log } from '../log.ts';
import type { PendingCall, Service } from '../services/service.ts';
import type { Client } from './client.ts';
import { wireError } from './dialect.ts';
import type { Router } from './router.ts';

/** The way to answer a call later. */
export interface Replies {
  defer(client: Client): number;
  settle(client: Client, ticket: number, failed: boolean, body: Encoded): void;
}

/** Runs calls, and turns what their handlers return or throw into replies. */
export class Dispatcher {
  readonly #router: Router;
  readonly #replies: Replies;
  readonly #pendingLimit: number;

  constructor(router: Router, replies: Replies, pendingLimit: number) {
    this.#router = router;
    this.#replies = replies;
    this.#pendingLimit = pendingLimit;
  }

  /** Every call passes here. A synchronous one makes no promise and no closure. */
  readonly call = (client: Client, designator: string, source?: Encoded): Encoded | undefined => {
    let route = client.routes.get(designator);
    try {
      if (route === undefined || route.active !== route.service.active) {
        route = undefined;
        route = this.#router.resolve(client, designator);
      }
      const { service, invoke } = route;
      const { decode, encode } = client.codec;
      if (service.pending.size >= this.#pendingLimit) {
        throw this.#busy(service);
      }
      const result = invoke(source === undefined ? source : decode(source), route.call, source);
      if (!(result instanceof Promise)) {
        return encode(result ?? null);
      }
      this.#answerLater(client, service, designator, result);
    } catch (error) {
      this.#fail(client, this.#replies.defer(client), route?.service, designator, error);
    }
    return undefined;
  };

  readonly interrupted = (client: Client, error: unknown): void => {
    this.#fail(client, this.#replies.defer(client), undefined, 'a call', error);
  };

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
          this.#replies.settle(client, ticket, false, body);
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
    const expected = error instanceof RpcError;
    if (!expected) {
      (service?.log ?? log).error(`${designator} failed: ${traceOf(error)}`);
    }
    // The cause of a fault may name paths or secrets, so it goes to the log alone.
    const told = expected
      ? error
      : new RpcError('ERROR_INTERNAL_JSONRPC', "the handler failed; the server's log says why");
    this.#replies.settle(client, ticket, true, client.codec.encode(wireError(told)));
  }
}

import { now } from '../../../bindings/loop.ts';
import type { CompiledRoute, Encoded, FastPath } from '../../../bindings/server.ts';
import { RpcError, traceOf } from '../../base/errors.ts';
import { log } from '../../base/log.ts';
import { redactSecrets } from '../../base/redact.ts';
import { plainFields } from '../../schema/params.ts';
import type { Limits } from '../config/limits.ts';
import { type PendingCall, Service } from '../lifecycle/service.ts';
import {
  currentPlugin,
  enterPlugin,
  leavePlugin,
  reportPendingBreach,
} from '../lifecycle/watchdog.ts';
import type { Connection } from './connection.ts';
import type { Dialect } from './dialect.ts';
import { Denied } from './errors.ts';
import type { Route, Router } from './router.ts';

const maxMessageLength = 2000;

/** The way to answer a call later. */
export interface Replies {
  /** When the current call came. */
  began(): number;
  defer(client: Connection): number;
  settle(
    client: Connection,
    ticket: number,
    failed: boolean,
    body: Encoded,
    httpStatus: number,
  ): boolean;
}

/** Runs calls, and turns what their handlers return or throw into replies. */
export class Dispatcher {
  readonly #router: Router;
  readonly #dialect: Dialect;
  readonly #replies: Replies;
  readonly #limits: Limits;

  constructor(router: Router, dialect: Dialect, limits: Limits, replies: Replies) {
    this.#dialect = dialect;
    this.#router = router;
    this.#replies = replies;
    this.#limits = limits;
  }

  readonly route = (client: Connection, designator: string): CompiledRoute | undefined => {
    leavePlugin();
    try {
      return this.#compile(client, designator, this.#router.resolve(client, designator));
    } catch (error) {
      return this.#failAtOnce(client, designator, error);
    }
  };

  /**
   * Builds the functions that run every call of one designator. This is the hot path: a synchronous
   * call allocates no promise and no closure. What a call needs is kept in variables, because
   * QuickJS does not cache property lookups.
   */
  #compile(client: Connection, designator: string, route: Route): CompiledRoute {
    const { service, active, invoke, call } = route;
    const { decode, encode } = client.codec;
    const finish: FastPath['finish'] = (result, bytes) => {
      try {
        if (typeof result !== 'object' || !(result instanceof Promise)) {
          return encode(result ?? null) ?? encode(null);
        }
        return this.#answerLater(client, route, designator, result, bytes);
      } catch (error) {
        return this.#failAtOnce(client, designator, error);
      }
    };
    const run: CompiledRoute['run'] = (source) => {
      leavePlugin();
      try {
        if (service.active !== active) {
          return this.route(client, designator)?.run(source);
        }
        if (service.busy) {
          throw this.#busy(service);
        }
        const params = source && decode(source);
        enterPlugin(service);
        return finish(invoke(params, call, source), source?.length ?? 0);
      } catch (error) {
        return this.#failAtOnce(client, designator, error);
      }
    };
    return {
      run,
      fastPath: this.#fastPath(client, designator, route, finish),
      histogram: service.meter.histogram,
      cacheable: active !== undefined,
    };
  }

  #fastPath(
    client: Connection,
    designator: string,
    { service, active, invoke: { checked }, call }: Route,
    finish: FastPath['finish'],
  ): FastPath | undefined {
    const fields = checked && plainFields(checked.shape);
    if (fields === undefined || checked === undefined) {
      return undefined;
    }
    const { handler } = checked;
    const run: FastPath['run'] = (params) => {
      if (service.active !== active || service.busy) {
        return undefined;
      }
      enterPlugin(service);
      try {
        return handler(params, call) ?? null;
      } catch (error) {
        return this.#failAtOnce(client, designator, error);
      }
    };
    return { fields, run, finish };
  }

  #failAtOnce(client: Connection, designator: string, error: unknown): undefined {
    this.#entered()?.meter.record(now() - this.#replies.began());
    this.#fail(client, this.#replies.defer(client), this.#entered(), designator, error);
  }

  /** JavaScript cannot catch the watchdog's interruption, so native code reports it here. */
  readonly interrupted = (client: Connection, error: unknown): void => {
    this.#fail(client, this.#replies.defer(client), this.#entered(), 'a call', error);
  };

  /** The plugin that the current call has entered, if any. */
  #entered(): Service | undefined {
    const plugin = currentPlugin();
    return plugin instanceof Service ? plugin : undefined;
  }

  readonly drained = (client: Connection): void => {
    const answers = client.queuedReplies ?? [];
    client.queuedReplies = undefined;
    for (const answer of answers) {
      this.#whenDrained(client, answer);
    }
  };

  #whenDrained(client: Connection, answer: () => void): void {
    if (client.queuedReplies) {
      client.queuedReplies.push(answer);
    } else if (!client.closed) {
      answer();
    }
  }

  #busy({ callsign, pending }: Service): RpcError {
    const limit = pending.size >= this.#limits.plugincalls ? 'plugincalls' : 'bufferedbytes';
    return new RpcError(
      'ERROR_UNAVAILABLE',
      `${callsign} has too much to answer (limits.${limit})`,
    );
  }

  #account(service: Service, bytes: number): void {
    const { plugincalls, bufferedbytes } = this.#limits;
    service.pendingBytes += bytes;
    service.busy = service.pending.size >= plugincalls || service.pendingBytes > bufferedbytes;
  }

  #answerLater(
    client: Connection,
    route: Route,
    designator: string,
    work: Promise<unknown>,
    bytes: number,
  ): undefined {
    const { service } = route;
    const began = this.#replies.began();
    const ticket = this.#replies.defer(client);
    const fail = (error: unknown) => this.#fail(client, ticket, service, designator, error);
    const succeed = (result: unknown) => {
      const { encode } = client.codec;
      try {
        this.#settle(client, ticket, false, encode(result ?? null) ?? encode(null), 200);
      } catch (error) {
        fail(error);
      }
    };
    const once = (answer: (outcome: unknown) => void) => (outcome: unknown) => {
      if (service.pending.delete(call)) {
        this.#account(service, -bytes);
        service.meter.record(now() - began);
        answer(outcome);
      }
    };
    const call: PendingCall = { designator, route, fail: once(fail) };
    service.pending.add(call);
    this.#account(service, bytes);
    work.then(
      once((result) => this.#whenDrained(client, () => succeed(result))),
      call.fail,
    );
  }

  #settle(
    client: Connection,
    ticket: number,
    failed: boolean,
    body: Encoded,
    status: number,
  ): void {
    if (!this.#replies.settle(client, ticket, failed, body, status) && !client.closed) {
      client.queuedReplies ??= [];
    }
  }

  #fail(
    client: Connection,
    ticket: number,
    service: Service | undefined,
    designator: string,
    error: unknown,
  ): void {
    if (service) {
      service.meter.errors += 1;
    }
    const rpcError = error instanceof RpcError ? error : this.#explain(service, designator, error);
    const cause = redactSecrets(rpcError.message.slice(0, maxMessageLength));
    const body = { ...this.#dialect.error(rpcError, cause), data: cause };
    const status = rpcError instanceof Denied ? 401 : this.#dialect.errorStatus;
    this.#settle(client, ticket, true, client.codec.encode(body), status);
  }

  #explain(service: Service | undefined, designator: string, error: unknown): RpcError {
    const breach = reportPendingBreach(service);
    if (breach !== undefined) {
      return new RpcError('ERROR_INTERNAL_JSONRPC', `the call was stopped: ${breach}`);
    }
    // The cause of a fault may name paths or secrets, so it goes to the log alone.
    (service?.log ?? log).error(`${designator} failed: ${traceOf(error)}`);
    return new RpcError('ERROR_INTERNAL_JSONRPC', "the handler failed; the server's log says why");
  }
}

// Holds a plugin to its own declarations. This file is loaded only with THUNDERLET_CHECK_RESULTS.

import { RpcError } from '../../base/errors.ts';
import type { Log } from '../../base/log.ts';
import { type Schema, ValidationError } from '../../schema/schema.ts';
import { checkStrictly } from '../../schema/strict.ts';
import {
  type Endpoint,
  type Event,
  type Method,
  type Property,
  schemaOf,
} from '../../sdk/members.ts';

export class ResultChecks {
  readonly #log: Log;
  /** An alias must get the same endpoint as the first name, which is how it is known to be one. */
  readonly #endpoints = new Map<Method | Property, Endpoint>();

  constructor(log: Log) {
    this.#log = log;
  }

  /** The member's endpoint, which now fails a call whose result breaks the declaration. */
  endpoint(name: string, member: Method | Property): Endpoint {
    const endpoint = this.#endpoints.get(member) ?? this.#wrap(name, member);
    this.#endpoints.set(member, endpoint);
    return endpoint;
  }

  /** Throws if the payload breaks the event's declaration. */
  checkPayload(name: string, event: Event, payload: unknown): void {
    this.#check(name, 'payload', event.payload, payload);
  }

  #wrap(name: string, member: Method | Property): Endpoint {
    const { invoke } = member;
    const declared = member.kind === 'method' ? member.result : member.value;
    if (declared === undefined) {
      return invoke;
    }
    const schema = schemaOf(declared);
    const role = member.kind === 'method' ? 'result' : 'value';
    const checked = (result: unknown): unknown =>
      result instanceof Promise ? result.then(checked) : this.#check(name, role, schema, result);
    const endpoint: Endpoint = (params, call, source) => {
      const isWrite = member.kind === 'property' && !member.isRead(params);
      const result = invoke(params, call, source);
      return isWrite ? result : checked(result);
    };
    const fast = invoke.checked;
    endpoint.checked = fast && {
      shape: fast.shape,
      handler: (params, call) => checked(fast.handler(params, call)),
    };
    return endpoint;
  }

  #check(name: string, role: string, schema: Schema<unknown>, value: unknown): unknown {
    try {
      checkStrictly(schema, value);
      return value;
    } catch (error) {
      if (!(error instanceof ValidationError)) {
        throw error;
      }
      const message = `${name} breaks its declaration: ${error.describe(role)}`;
      this.#log.error(message);
      throw new RpcError('ERROR_INTERNAL_JSONRPC', message);
    }
  }
}

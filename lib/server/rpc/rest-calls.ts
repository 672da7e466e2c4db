// Every REST route is made of JSON-RPC calls, so it keeps the same access rules.

import { type ErrorName, RpcError } from '../../base/errors.ts';
import { redactSecrets } from '../../base/redact.ts';
import type { Connection } from './connection.ts';
import { Denied, NotActivated } from './errors.ts';
import { HttpError } from './http.ts';
import type { Router } from './router.ts';

export type Invoke = (method: string, params?: unknown, index?: string) => Promise<unknown>;

const statuses: Partial<Record<ErrorName, number>> = {
  ERROR_UNKNOWN_KEY: 404,
  ERROR_PRIVILIGED_REQUEST: 403,
  ERROR_ILLEGAL_STATE: 409,
  ERROR_PENDING_CONDITIONS: 202,
  ERROR_OPENING_FAILED: 500,
  ERROR_NOT_SUPPORTED: 501,
  ERROR_UNAVAILABLE: 503,
  ERROR_WRITE_ERROR: 507,
};

function statusOf(error: RpcError): number {
  if (error instanceof Denied) {
    return 401;
  }
  return error instanceof NotActivated ? 410 : (statuses[error.name] ?? 400);
}

/**
 * Gives a function that calls the plugin's methods for the client, and fails with an HttpError.
 * Thunder's access rules know a route by its own name, which is `alias`.
 */
export function invoker(
  router: Router,
  client: Connection,
  callsign: string,
  alias?: string,
): Invoke {
  return async (method, params, index) => {
    const designator = { callsign, version: undefined, method, index: index || undefined };
    try {
      const route = router.route(client, designator, alias);
      return await route.invoke(params, route.call, undefined);
    } catch (error) {
      throw error instanceof RpcError
        ? new HttpError(statusOf(error), `${error.name}: ${redactSecrets(error.message)}`)
        : error;
    }
  };
}

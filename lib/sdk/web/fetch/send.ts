// Sends a request, and reports its failures as the Fetch Standard and Node.js do.

import type { CallerScope } from '../caller.ts';
import { fetchDataUrl } from './data-url.ts';
import { type FetchedResponse, type HttpRequest, httpFetch } from './http-fetch.ts';
import type { OwnedRequest } from './owned-request.ts';
import type { SignalLike } from './signals.ts';

export interface OutgoingRequest extends HttpRequest {
  readonly integrity: string;
  /** The signal that the plugin gave. */
  readonly signal: SignalLike | null;
}

async function fetchByScheme(
  { integrity, signal: _, ...request }: OutgoingRequest,
  scope: CallerScope | undefined,
  signal: AbortSignal,
): Promise<FetchedResponse> {
  if (integrity !== '') {
    throw new Error('the option integrity is not supported');
  }
  return request.url.startsWith('data:')
    ? fetchDataUrl(request.url, request.method)
    : httpFetch(request, scope, signal);
}

/** Closes `owned` when the body has arrived or failed. */
export async function send(
  request: OutgoingRequest,
  scope: CallerScope | undefined,
  owned: OwnedRequest,
): Promise<FetchedResponse> {
  owned.follow(request.signal);
  owned.signal.throwIfAborted();
  // An abort does not wait for the worker to die. By then the plugin may have been activated again,
  // and the code that handles the failure would count as the new activation's.
  const aborted = new Promise<never>((_, reject) => {
    owned.signal.addEventListener('abort', () => reject(owned.signal.reason));
  });
  const settle = <Result>(work: Promise<Result>, message: string) =>
    Promise.race([work, aborted]).catch((cause: unknown) => {
      owned.signal.throwIfAborted();
      throw new TypeError(message, { cause });
    });
  let body: Promise<Uint8Array> | undefined;
  try {
    const response = await settle(fetchByScheme(request, scope, owned.signal), 'fetch failed');
    body = response.body && settle(response.body, 'terminated');
    owned.signal.throwIfAborted();
    return { ...response, body };
  } finally {
    Promise.resolve(body).then(owned.close, owned.close);
  }
}

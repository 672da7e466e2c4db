// Sends a request, and reports its failures as the Fetch Standard and Node.js do.

import type { CallerScope } from '../caller.ts';
import { fetchDataUrl } from './data-url.ts';
import { type FetchedResponse, type HttpRequest, httpFetch } from './http-fetch.ts';
import type { OwnedRequest } from './owned-request.ts';

export interface OutgoingRequest extends HttpRequest {
  readonly integrity: string;
  /** The signal that the plugin gave. */
  readonly signal: AbortSignal | null;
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
  request.signal?.throwIfAborted();
  const abort = () => owned.abort(request.signal?.reason);
  request.signal?.addEventListener('abort', abort);
  const failWith = (message: string) => (cause: unknown) => {
    owned.signal.throwIfAborted();
    throw new TypeError(message, { cause });
  };
  let body: Promise<Uint8Array> | undefined;
  try {
    const response = await fetchByScheme(request, scope, owned.signal).catch(
      failWith('fetch failed'),
    );
    body = response.body?.catch(failWith('terminated'));
    owned.signal.throwIfAborted();
    return { ...response, body };
  } finally {
    const finish = () => {
      request.signal?.removeEventListener('abort', abort);
      owned.close();
    };
    Promise.resolve(body).then(finish, finish);
  }
}

// The `fetch` of Node.js 20 cannot use a proxy, so such a request goes through a worker there too.

import type { CallerScope } from '../caller.ts';
import type { OwnedRequest } from './owned-request.ts';
import { send } from './send.ts';

/** Node.js takes an async iterable as a body, which lets the response come before its bytes. */
async function* streamOf(body: Promise<Uint8Array>): AsyncGenerator<Uint8Array> {
  yield await body;
}

export async function fetchThroughWorker(
  request: Request,
  scope: CallerScope,
  owned: OwnedRequest,
): Promise<Response> {
  const { url, method, redirect, integrity, signal } = request;
  const body = request.body === null ? undefined : new Uint8Array(await request.arrayBuffer());
  const headers = [...request.headers];
  const fetched = await send(
    { url, method, redirect, integrity, signal, headers, body },
    scope,
    owned,
  );
  // The request follows the plugin's signal only while something refers to the request.
  const keepRequest = () => request;
  fetched.body?.then(keepRequest, keepRequest);
  const stream = fetched.body && (streamOf(fetched.body) as unknown as BodyInit);
  return Object.defineProperties(new Response(stream, fetched), {
    type: { value: 'basic' },
    url: { value: fetched.url },
    redirected: { value: fetched.redirected },
  });
}

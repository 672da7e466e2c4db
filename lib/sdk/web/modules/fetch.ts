// The Fetch Standard's `fetch` and its classes, on QuickJS. libcurl makes the request in a worker.

import { callerScope } from '../caller.ts';
import { takeBody } from '../fetch/body.ts';
import { performRequest } from '../fetch/owned-request.ts';
import { givenSignalOf, Request, type RequestInfo, type RequestInit } from '../fetch/request.ts';
import { type Response, toResponse } from '../fetch/response.ts';
import { send } from '../fetch/send.ts';
import { throwIfAborted } from '../fetch/signals.ts';

export { Headers } from '../fetch/headers.ts';
export { Response } from '../fetch/response.ts';
export { Request };

export function fetch(
  input: RequestInfo,
  init: RequestInit | undefined = undefined,
): Promise<Response> {
  const scope = callerScope();
  return performRequest(scope, async (owned) => {
    const request = new Request(input, init);
    const { url, method, redirect, integrity } = request;
    const signal = givenSignalOf(request);
    const headers = [...request.headers];
    const body = await takeBody(request)?.();
    const fetched = await send(
      { url, method, redirect, integrity, signal, headers, body },
      scope,
      owned,
    );
    const received = fetched.body;
    return toResponse(
      fetched,
      received &&
        (() => {
          // An abort also fails a body that has arrived, as long as no one has read it.
          throwIfAborted(signal);
          return received;
        }),
    );
  });
}

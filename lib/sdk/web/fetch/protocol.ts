// What the process that calls `fetch` and the worker that makes the request say to each other.

import type { Remote } from '../../jobs.ts';

/** Each name is in lower case. A character of a value stands for one byte. */
export type HeaderList = readonly (readonly [name: string, value: string])[];

export interface WireRequest {
  readonly url: string;
  readonly method: string;
  readonly headers: HeaderList;
  readonly body: Uint8Array | undefined;
  readonly proxy: string | undefined;
}

export interface ResponseHead {
  readonly status: number;
  readonly statusText: string;
  readonly headers: HeaderList;
}

export interface FetchWorker {
  /** Drops the previous response, if there is one. It follows no redirect. */
  sendRequest(request: WireRequest): Promise<ResponseHead>;
  /** Waits for the whole body, and gives one piece of it, so that no message is large. */
  readBody(offset: number): { readonly total: number; readonly piece: Uint8Array };
}

export interface RunningFetchWorker {
  readonly link: Remote<FetchWorker>;
  /** Resolves when the process has exited. */
  readonly ended: Promise<unknown>;
  kill(): void;
}

// Fetches an http or https URL through a worker, and follows its redirects.

import { currentProcess } from '../../../../bindings/process.ts';
import type { CallerScope } from '../caller.ts';
import { bodyTooLarge, limits } from './limits.ts';
import type { ResponseHead, RunningFetchWorker, WireRequest } from './protocol.ts';
import { redirectedRequest, redirectStatuses } from './redirects.ts';
import { queueOf } from './worker-queue.ts';

export interface HttpRequest extends Omit<WireRequest, 'proxy'> {
  readonly redirect: 'follow' | 'error' | 'manual';
}

export interface FetchedResponse extends ResponseHead {
  readonly url: string;
  readonly redirected: boolean;
  /** The body arrives whether or not anyone reads it, so that its worker can end. */
  readonly body: Promise<Uint8Array> | undefined;
}

export const nullBodyStatuses = [101, 103, 204, 205, 304];

/** The ports of other protocols, to which the Fetch Standard sends no request. */
const badPorts = `0 1 7 9 11 13 15 17 19 20 21 22 23 25 37 42 43 53 69 77 79 87 95 101 102 103 104
  109 110 111 113 115 117 119 123 135 137 139 143 161 179 389 427 465 512 513 514 515 526 530 531
  532 540 548 554 556 563 587 601 636 989 990 993 995 1719 1720 1723 2049 3659 4045 4190 5060 5061
  6000 6566 6665 6666 6667 6668 6669 6679 6697 10080`.split(/\s+/);

function checkUrl(url: string): void {
  const { protocol, port } = new URL(url);
  if (protocol !== 'http:' && protocol !== 'https:') {
    throw new Error(`the scheme ${protocol} is not supported`);
  }
  if (badPorts.includes(port)) {
    throw new Error('bad port');
  }
}

export function withoutFragment(url: string): string {
  return url.replace(/#.*/s, '');
}

async function followRedirects(
  { link }: RunningFetchWorker,
  { redirect, ...first }: HttpRequest,
): Promise<Omit<FetchedResponse, 'body'>> {
  const proxy = currentProcess.variable('THUNDERLET_FETCH_PROXY') || undefined;
  let request: WireRequest = { ...first, proxy };
  for (let count = 0; count <= limits.redirects; count += 1) {
    const url = withoutFragment(request.url);
    const head = await link.call('sendRequest', { ...request, url });
    const isRedirect = redirect !== 'manual' && redirectStatuses.includes(head.status);
    if (isRedirect && redirect === 'error') {
      throw new Error('unexpected redirect');
    }
    const next = isRedirect ? redirectedRequest(request, head) : undefined;
    if (next === undefined) {
      return { ...head, url, redirected: count > 0 };
    }
    checkUrl(next.url);
    request = next;
  }
  throw new Error('redirect count exceeded');
}

async function readBody({ link }: RunningFetchWorker): Promise<Uint8Array> {
  let body: Uint8Array | undefined;
  let offset = 0;
  do {
    const { total, piece } = await link.call('readBody', offset);
    body ??= new Uint8Array(total);
    body.set(piece, offset);
    offset += piece.length;
  } while (offset < body.length);
  return body;
}

/** Resolves when the headers have arrived. */
export async function httpFetch(
  request: HttpRequest,
  scope: CallerScope | undefined,
  signal: AbortSignal,
): Promise<FetchedResponse> {
  checkUrl(request.url);
  if ((request.body?.length ?? 0) > limits.bodyBytes) {
    throw bodyTooLarge('request');
  }
  // An empty body makes libcurl send the "Content-Length: 0" that these methods need.
  const emptyBody = ['PATCH', 'POST', 'PUT'].includes(request.method)
    ? new Uint8Array()
    : undefined;
  const worker = await queueOf(scope).start(signal);
  let body: Promise<Uint8Array> | undefined;
  try {
    const head = await followRedirects(worker, { ...request, body: request.body ?? emptyBody });
    if (request.method !== 'HEAD' && !nullBodyStatuses.includes(head.status)) {
      body = readBody(worker);
    }
    return { ...head, body };
  } finally {
    const kill = () => worker.kill();
    Promise.resolve(body).then(kill, kill);
  }
}

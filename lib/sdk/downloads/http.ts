import { type Request, transfer } from '../../../bindings/transfer.ts';
import type { ConnectionSettings } from './settings.ts';
import type { HttpResponse, RequestOptions } from './types.ts';

export interface Response extends HttpResponse {
  readonly request: Request;
  /** Whether a body that breaks off can be told from a whole one. */
  readonly isFramed: boolean;
}

/** Makes one request, and hands the response to `use` before its body is read. */
export async function withResponse<Result>(
  { url, headers = [], body, timeoutMs = 0, isDirect }: RequestOptions,
  { cafile, certfile, keyfile, proxy, stalltime }: ConnectionSettings,
  use: (response: Response) => Result | Promise<Result>,
): Promise<Result> {
  const stallMs = stalltime * 1000;
  const request = transfer.request({
    url,
    headers,
    body,
    cafile,
    certfile,
    keyfile,
    proxy,
    isDirect,
    stallMs,
    timeoutMs,
  });
  try {
    const status = transfer.awaitHead(request);
    const [statusLine = '', ...lines] = transfer.headerLines(request);
    const found = new Map<string, string>();
    for (const line of lines) {
      const colon = line.indexOf(':');
      found.set(line.slice(0, colon).toLowerCase(), line.slice(colon + 1).trim());
    }
    const isChunked = /chunked/i.test(found.get('transfer-encoding') ?? '');
    if (isChunked) {
      found.delete('content-length');
    }
    const isFramed = isChunked || found.has('content-length') || !statusLine.startsWith('HTTP/1');
    return await use({
      request,
      status,
      headers: found,
      isFramed,
      retryAfter: retryAfter(found),
      bytes: (maxBytes) => transfer.receiveAll(request, maxBytes),
    });
  } finally {
    transfer.close(request);
  }
}

/** In seconds, if the response says how long to wait. A date is measured by the server's clock. */
function retryAfter(headers: Response['headers']): number | undefined {
  const value = headers.get('retry-after') ?? '';
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  const seconds = /^\d+$/.test(value) ? Number(value) : (Date.parse(value) - now) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}

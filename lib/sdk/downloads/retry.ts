import { Backoff } from '../../base/backoff.ts';
import { errorCode, errorMessage } from '../../base/errors.ts';
import { sleep } from '../../base/timeout.ts';
import type { Response } from './http.ts';
import { failure } from './settings.ts';
import type { RetryPolicy } from './types.ts';

const maxBackoffMs = 60_000;
const maxRetryAfterMs = 900_000;

/** The server answered with a status that does not bring the file. */
export class HttpStatusError extends Error {
  readonly status: number;
  readonly retryAfter: number | undefined;

  constructor(response: Response) {
    super(`http error ${response.status}`);
    this.status = response.status;
    this.retryAfter = response.retryAfter;
  }
}

function isRetryable(error: unknown): boolean {
  return error instanceof HttpStatusError
    ? [202, 408, 429].includes(error.status) || (error.status >= 500 && error.status !== 501)
    : errorCode(error) === 'network' || errorCode(error) === 'timeout';
}

function finalError(error: unknown): unknown {
  if (error instanceof HttpStatusError) {
    const message =
      error.status === 202 ? 'download error failed after max retries' : error.message;
    return failure(error.status === 401 ? 'unauthorised' : 'unavailable', message);
  }
  const code = errorCode(error);
  return code === 'network' || code === 'timeout' || code === 'permanent'
    ? failure(
        code === 'timeout' ? 'timedout' : 'unavailable',
        `download error ${errorMessage(error)}`,
      )
    : error;
}

/**
 * Repeats `attempt` after each failure that may be temporary, waiting twice as long each time. An attempt that
 * takes `progress` further than any before it starts the count again.
 */
export async function withRetries<Result>(
  policy: RetryPolicy,
  attempt: () => Promise<Result>,
  progress = () => 0,
): Promise<Result> {
  const backoff = new Backoff({
    initialMs: policy.retrydelay * 1000,
    maxMs: maxBackoffMs,
    jitter: [0.75, 1],
  });
  let polls = 0;
  let furthest = progress();
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (progress() > furthest) {
        furthest = progress();
        backoff.reset();
      }
      const response = error instanceof HttpStatusError ? error : undefined;
      const polling = response?.status === 202 ? policy.pollOn202 : undefined;
      const isExhausted = polling ? ++polls > polling.times : backoff.attempts >= policy.retries;
      if (!isRetryable(error) || isExhausted) {
        throw finalError(error);
      }
      const ownDelayMs = polling ? polling.seconds * 1000 : backoff.next();
      const delayMs = response?.retryAfter === undefined ? ownDelayMs : response.retryAfter * 1000;
      await sleep(Math.min(maxRetryAfterMs, delayMs));
    }
  }
}

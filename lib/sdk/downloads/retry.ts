import { pause } from '../../base/timeout.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { type Response, retryAfter } from './http.ts';
import { type DownloadSettings, failure } from './settings.ts';

export interface RetryPolicy extends DownloadSettings {
  /** For a server that answers 202 while it prepares the file. By default, as any other retry. */
  readonly accepted?: { readonly times: number; readonly seconds: number };
}

const longestBackOff = 60;
const longestRetryAfter = 900;

/** A response that is not the file. */
export class Unwanted extends Error {
  readonly status: number;
  readonly retryAfter: number | undefined;

  constructor(response: Response) {
    super(`http error ${response.status}`);
    this.status = response.status;
    this.retryAfter = retryAfter(response);
  }
}

function mayPass(error: unknown): boolean {
  return error instanceof Unwanted
    ? [202, 408, 429].includes(error.status) || (error.status >= 500 && error.status !== 501)
    : codeOf(error) === 'network' || codeOf(error) === 'timeout';
}

function finalError(error: unknown): unknown {
  if (error instanceof Unwanted) {
    const message =
      error.status === 202 ? 'download error failed after max retries' : error.message;
    return failure(error.status === 401 ? 'unauthorised' : 'unavailable', message);
  }
  const code = codeOf(error);
  return code === 'network' || code === 'timeout' || code === 'permanent'
    ? failure(code === 'timeout' ? 'timedout' : 'unavailable', `download error ${messageOf(error)}`)
    : error;
}

/**
 * Repeats `attempt` while its failure may pass, waiting twice as long each time. An attempt that
 * takes `progress` further than any before it starts the count again.
 */
export async function withRetries<Result>(
  policy: RetryPolicy,
  attempt: () => Promise<Result>,
  progress = () => 0,
): Promise<Result> {
  let failures = 0;
  let waits = 0;
  let furthest = progress();
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      failures = progress() > furthest ? 0 : failures;
      furthest = Math.max(furthest, progress());
      const asked = error instanceof Unwanted ? error.retryAfter : undefined;
      const accepted =
        error instanceof Unwanted && error.status === 202 ? policy.accepted : undefined;
      if (!mayPass(error) || (accepted ? ++waits > accepted.times : ++failures > policy.retries)) {
        throw finalError(error);
      }
      // The jitter keeps a fleet from coming back all at once.
      const backOff =
        Math.min(longestBackOff, policy.retrydelay * 2 ** (failures - 1)) *
        (0.75 + Math.random() / 4);
      await pause(1000 * Math.min(longestRetryAfter, asked ?? accepted?.seconds ?? backOff));
    }
  }
}

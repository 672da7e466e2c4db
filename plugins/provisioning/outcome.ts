import type { Credentials } from './credentials.ts';

/** Those below 100 are ours. None is negative, because clients hold a status unsigned. */
export const statuses = {
  neverTried: 0,
  unreachable: 1,
  unusable: 2,
  failedHere: 3,
  provisioned: 200,
};

/** How an attempt ended. */
export interface Outcome {
  readonly status: number;
  readonly cause?: string;
  /** In seconds. */
  readonly retryAfter?: number;
  readonly credentials?: Credentials;
}

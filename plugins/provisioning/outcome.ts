import type { Credentials } from './credentials.ts';

/**
 * Statuses below 100 are Thunderlet's own; the rest are HTTP statuses. None is negative, because
 * clients store a status as an unsigned number.
 */
export const statuses = {
  neverTried: 0,
  unreachable: 1,
  unusable: 2,
  localFailure: 3,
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

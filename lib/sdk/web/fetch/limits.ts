// Every limit of `fetch`. docs/fetch.md explains them.

import { errorWithCode } from '../../../base/errors.ts';

export const limits = {
  /** An eighth of the default heap, so that a body and the text made from it fit. */
  bodyBytes: 8 * 1024 * 1024,
  /** For each plugin, so that one plugin's slow server does not hold up the others. */
  workers: 4,
  queuedRequests: 1024,
  // The rest are the same as on Node.js.
  redirects: 20,
  connectMs: 10_000,
  stallMs: 300_000,
} as const;

export function bodyTooLarge(kind: 'request' | 'response'): Error {
  return errorWithCode(
    'EFBIG',
    `the ${kind} body is larger than the limit of ${limits.bodyBytes} bytes`,
  );
}

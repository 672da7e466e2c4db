// The Fetch Standard's rules for redirects.

import type { ResponseHead, WireRequest } from './protocol.ts';

export const redirectStatuses = [301, 302, 303, 307, 308];

const bodyHeaders = [
  'content-encoding',
  'content-language',
  'content-length',
  'content-location',
  'content-type',
];
const credentialHeaders = ['authorization', 'cookie', 'proxy-authorization'];

/** The request that a redirect asks for, or undefined if the response names no location. */
export function redirectedRequest(
  request: WireRequest,
  { status, headers }: ResponseHead,
): WireRequest | undefined {
  const location = headers.find(([name]) => name === 'location')?.[1];
  if (location === undefined) {
    return undefined;
  }
  // Some servers send UTF-8. Those bytes are escaped as they are, and not encoded a second time.
  const url = new URL(
    location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`),
    request.url,
  );
  if (url.username !== '' || url.password !== '') {
    throw new Error('a redirect leads to a URL with credentials');
  }
  const becomesGet =
    status === 303
      ? request.method !== 'GET' && request.method !== 'HEAD'
      : status < 303 && request.method === 'POST';
  const dropped = [
    ...(becomesGet ? bodyHeaders : []),
    ...(url.origin === new URL(request.url).origin ? [] : credentialHeaders),
  ];
  return {
    ...request,
    ...(becomesGet && { method: 'GET', body: undefined }),
    url: url.href,
    headers: request.headers.filter(([name]) => !dropped.includes(name)),
  };
}

// The Fetch Standard's data: URL processor.

import { decodeForgivingBase64 } from '../forgiving-base64.ts';
import { isToken } from './conversions.ts';
import { type FetchedResponse, withoutFragment } from './http-fetch.ts';

const token = "[\\w!#$%&'*+.^`|~-]+";
const essencePattern = new RegExp(`^(${token}/${token}) *(?=;|$)`);
const parameterPattern = new RegExp(`^(${token})=(?:"((?:\\\\.|[^"])*)|(.*[^ ]))`);

/** Parses a MIME type and writes it out again. A URL has only printable ASCII. */
function normalizeMimeType(given: string): string | undefined {
  const essence = essencePattern.exec(given)?.[1];
  if (essence === undefined) {
    return undefined;
  }
  const parameters = new Map<string, string>();
  for (const [, part = ''] of given.matchAll(/; *((?:[^;=]*="(?:\\.|[^"])*)?[^;]*)/g)) {
    const [, name, quoted, plain] = parameterPattern.exec(part) ?? [];
    if (name !== undefined && !parameters.has(name.toLowerCase())) {
      const value = plain ?? quoted?.replace(/\\(.)/g, '$1') ?? '';
      parameters.set(name.toLowerCase(), isToken(value) ? value : JSON.stringify(value));
    }
  }
  return [essence.toLowerCase(), ...[...parameters].map((pair) => pair.join('='))].join(';');
}

function percentDecode(escaped: string): string {
  return escaped.replace(/%([\da-f]{2})/gi, (_, digits) =>
    String.fromCharCode(Number.parseInt(digits, 16)),
  );
}

function decodeBase64(given: string): Uint8Array {
  const bytes = decodeForgivingBase64(given);
  if (bytes === undefined) {
    throw new Error('the data: URL is not valid base64');
  }
  return bytes;
}

export function fetchDataUrl(href: string, method: string): FetchedResponse {
  const url = withoutFragment(href);
  const comma = url.indexOf(',');
  if (comma < 0) {
    throw new Error('the data: URL has no comma');
  }
  const header = url.slice('data:'.length, comma).trim();
  const type = header.replace(/; *base64$/i, '');
  const content = percentDecode(url.slice(comma + 1));
  const bytes =
    type === header
      ? Uint8Array.from(content, (character) => character.charCodeAt(0))
      : decodeBase64(content);
  const mimeType = normalizeMimeType(type.startsWith(';') ? `text/plain${type}` : type);
  return {
    status: 200,
    statusText: 'OK',
    headers: [['content-type', mimeType ?? 'text/plain;charset=US-ASCII']],
    url,
    redirected: false,
    body: method === 'HEAD' ? undefined : Promise.resolve(bytes),
  };
}

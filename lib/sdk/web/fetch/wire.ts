// Converts headers to and from the bytes of HTTP/1.1.

import { errorWithCode } from '../../../base/errors.ts';
import type { ResponseHead, WireRequest } from './protocol.ts';

/** These would change how the connection is used. Node.js refuses them too. */
const refusedNames = ['expect', 'keep-alive', 'transfer-encoding', 'upgrade'];
/** libcurl derives these from the URL and the body. */
const derivedNames = ['content-length', 'host'];

function checkHeader(name: string, value: string, body: Uint8Array | undefined): void {
  if (refusedNames.includes(name) || /[^\t -~\x80-\xff]/.test(value)) {
    throw errorWithCode('UND_ERR_INVALID_ARG', `invalid ${name} header`);
  }
  if (name === 'content-length' && body?.length && Number(value) !== body.length) {
    throw errorWithCode(
      'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
      'the content-length header is not the length of the body',
    );
  }
}

/** In libcurl's notation, "name;" is an empty header and "name:" removes one of its own. */
export function encodeHeaders({ headers, body }: WireRequest): Uint8Array[] {
  const has = (wanted: string) => headers.some(([name]) => name === wanted);
  const lines = ['expect:'];
  for (const [name, value] of headers) {
    checkHeader(name, value, body);
    if (!derivedNames.includes(name)) {
      lines.push(value === '' ? `${name};` : `${name}: ${value}`);
    }
  }
  if (!has('content-type')) {
    lines.push('content-type:');
  }
  // A part of a compressed file cannot be decompressed.
  if (has('range') && !has('accept-encoding')) {
    lines.push('accept-encoding: identity');
  }
  return lines.map((line) => Uint8Array.from(line, (character) => character.charCodeAt(0)));
}

export function decodeHead(bytes: Uint8Array): ResponseHead {
  const [statusLine = '', ...lines] = Array.from(bytes, (byte) => String.fromCharCode(byte))
    .join('')
    .replace(/\r?\n[ \t]+/g, ' ')
    .split(/\r?\n/)
    .filter((line) => line !== '');
  const [, status, statusText = ''] = /^\S+ +(\d+) ?(.*)/s.exec(statusLine) ?? [];
  const headers = lines.map((line) => {
    const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):([^\0\r]*)$/.exec(line) ?? [];
    if (name === undefined || value === undefined) {
      throw errorWithCode('HPE_INVALID_HEADER_TOKEN', 'the response has an invalid header');
    }
    return [name.toLowerCase(), value] as const;
  });
  return { status: Number(status), statusText, headers };
}

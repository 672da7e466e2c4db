// What RFC 6455 demands of a handshake, beyond what native code has checked.

import { HttpError, listIn, type Request } from './http.ts';

const subprotocols = ['notification', 'json', 'jsonrpc', 'msgpack'];
const token = /^[\w!#$%&'*+.^`|~-]+$/;

/** A name, and then parameters such as `; a` or `; a="b"` (section 9.1). */
function isExtension(offer: string): boolean {
  const [name = '', ...parameters] = offer.split(';');
  const words = parameters.flatMap((parameter) => {
    const [, key = '', value] = /^([^=]*)(?:=(.*))?$/.exec(parameter) ?? [];
    const quoted = /^"(.*)"$/.exec(value?.trim() ?? '')?.[1];
    return [key, quoted?.replace(/\\(.)/g, '$1') ?? value ?? key];
  });
  return [name, ...words].every((word) => token.test(word.trim()));
}

/** Gives the subprotocol to speak, or '' for none. Throws an HttpError for a malformed handshake. */
export function readHandshake({ headers, query }: Request): string {
  const offered = listIn(headers.get('sec-websocket-protocol'));
  const repeated = ['host', 'sec-websocket-key', 'sec-websocket-version'].find((name) =>
    headers.get(name)?.includes(','),
  );
  if (repeated !== undefined) {
    throw new HttpError(400, `the header ${repeated} may come only once`);
  }
  if (query.includes('#')) {
    throw new HttpError(400, 'the URL cannot have a fragment');
  }
  if (!listIn(headers.get('sec-websocket-extensions')).every(isExtension)) {
    throw new HttpError(400, 'Sec-WebSocket-Extensions is malformed');
  }
  const chosen = offered.find((name) => subprotocols.includes(name));
  if (!offered.every((name) => token.test(name)) || (!chosen && offered.length > 0)) {
    throw new HttpError(400, `the subprotocol must be one of ${subprotocols.join(', ')}, or none`);
  }
  return chosen ?? '';
}

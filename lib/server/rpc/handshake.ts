// What RFC 6455 demands of a handshake, beyond what native code has checked.

import type { Peer } from '../../../bindings/server.ts';
import { HttpError, listIn, type Request } from './http.ts';

const knownSubprotocols = ['notification', 'json', 'jsonrpc', 'msgpack'];
const token = /^[\w!#$%&'*+.^`|~-]+$/;
/** An IP address, to which Thunder 5 adds `@port`. */
const tcpAddress = /^(\d+(\.\d+){3}|\[?[\da-f]*(:[\da-f.]*){2,7}\]?)(@\d+)?$/i;
/** On a Unix socket, Thunder 4.4 sends an empty origin, and Thunder 5 `hostname@descriptor`. */
const unixAddress = /^([^:,]*@\d+)?$/;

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
  if (!offered.every((name) => token.test(name))) {
    throw new HttpError(400, 'Sec-WebSocket-Protocol is malformed');
  }
  // Thunder speaks JSON whatever the subprotocol is called, so an unknown name is accepted too.
  return offered.find((name) => knownSubprotocols.includes(name.toLowerCase())) ?? offered[0] ?? '';
}

/**
 * Whether the handshake is that of Thunder's C++ client, on this machine. It gives its own socket
 * address as its origin, where a browser always gives a URL or "null".
 */
export function isThunderClient(peer: Peer, { headers, wantsWebSocket }: Request): boolean {
  const origin = headers.get('origin');
  if (!wantsWebSocket || origin === undefined) {
    return false;
  }
  return peer.transport === 'tcp'
    ? peer.onThisMachine && tcpAddress.test(origin)
    : unixAddress.test(origin);
}

// The transports by which the command line reaches a server.

import { connectTcp, connectUnix, type Received, type Stream } from '../../bindings/child.ts';
import { after } from '../../bindings/loop.ts';
import { text } from '../../bindings/text.ts';
import { concatBytes } from '../base/bytes.ts';
import { errorMessage } from '../base/errors.ts';
import { isHostAndPort, splitUrl } from '../base/url.ts';
import type { Channel, ChannelListener, Platform } from '../client/reconnecting-transport.ts';
import type { Framing, Write } from './framing.ts';
import { UsageError } from './server-options.ts';
import { webSocket } from './web-socket.ts';

function lines({ opened, received }: ChannelListener): Framing {
  return {
    start: opened,
    frame: (message) => `${message}\n`,
    take(bytes) {
      const end = bytes.indexOf(10);
      if (end >= 0) {
        received(text.decode(bytes.subarray(0, end)));
      }
      return end + 1;
    },
  };
}

function openChannel(
  dial: (received: Received) => Stream,
  frameWith: (write: Write) => Framing,
  { closed }: ChannelListener,
): Channel {
  let stream: Stream | undefined;
  let rest: Uint8Array = new Uint8Array();
  const write: Write = (bytes) => stream?.write(bytes);
  const framing = frameWith(write);
  const receive = (bytes: Uint8Array) => {
    rest = concatBytes([rest, bytes]);
    for (let used = 1; used > 0 && stream; rest = rest.subarray(used)) {
      used = framing.take(rest);
    }
    if (bytes.length === 0) {
      closed('the server closed the connection');
    }
  };
  const timer = after(0, () => {
    try {
      stream = dial(receive);
      framing.start();
    } catch (error) {
      closed(errorMessage(error));
    }
  });
  return {
    send: (message) => write(framing.frame(message)),
    close() {
      timer.close();
      stream?.close();
      stream = undefined;
    },
  };
}

/** Whether a connection closed because the server would not let us in. */
export function isAccessDenied(cause: string): boolean {
  return /^\S+ answered HTTP\S+ 40[13]/.test(cause);
}

/** `address` is a ws or http URL, or the path of a Unix socket. */
export function platformFor(address: string, token: string | undefined): Platform {
  const isPath = /^[./]/.test(address);
  const url = splitUrl(isPath ? 'localhost' : address);
  const isUsable =
    url !== undefined &&
    ['ws', 'http', undefined].includes(url.scheme) &&
    isHostAndPort(url) &&
    (isPath || /^[!-~]+$/.test(address));
  if (!isUsable) {
    throw new UsageError(
      `${address} is not ws://HOST:PORT, http://HOST:PORT or the path of a socket`,
    );
  }
  const { authority, hostname, port = 80, path, query } = url;
  const search = [query, token && `token=${encodeURIComponent(token)}`].filter(Boolean).join('&');
  const target = (path.length <= 1 ? '/jsonrpc' : path) + (search && `?${search}`);
  const dial = (received: Received) =>
    isPath ? connectUnix(address, received) : connectTcp(hostname, port, received);
  // Newline-delimited JSON cannot carry a token, so a token needs a WebSocket even on the Unix
  // socket.
  return {
    after,
    open: (listener) =>
      openChannel(
        dial,
        (write) =>
          isPath && !token ? lines(listener) : webSocket(authority, target, write, listener),
        listener,
      ),
  };
}

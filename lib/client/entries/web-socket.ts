import type { Platform } from '../reconnecting-transport.ts';

export function after(milliseconds: number, expired: () => void): { close(): void } {
  const timer = setTimeout(expired, milliseconds);
  return { close: () => clearTimeout(timer) };
}

export function overWebSocket(
  Socket: typeof WebSocket,
  address: string,
  token: string | undefined,
): Platform {
  const url = new URL(address.replace(/^http/, 'ws'));
  if (url.pathname === '/') {
    url.pathname = '/jsonrpc';
  }
  if (token) {
    url.searchParams.set('token', token);
  }
  return {
    after,
    open({ opened, received, closed }) {
      const socket = new Socket(url, 'notification');
      socket.onopen = opened;
      socket.onmessage = ({ data }) => received(String(data));
      // Only Node.js tells why.
      socket.onerror = (event) =>
        closed(
          'message' in event
            ? String(event.message)
            : `${url.host} cannot be reached, or refuses us`,
        );
      socket.onclose = () => closed(`${url.host} closed the connection`);
      return socket;
    },
  };
}

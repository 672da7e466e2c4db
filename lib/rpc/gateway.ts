import type { Resource } from '../../bindings/core.ts';
import { server } from '../../bindings/server.ts';
import { traceOf } from '../errors.ts';
import { log } from '../log.ts';
import type { Client } from './client.ts';
import { loadMsgpack } from './codec.ts';
import { HttpError, listIn, parseRequest, type Request } from './http.ts';

const subprotocols = ['notification', 'json', 'jsonrpc', 'msgpack'];
const jsonHeader = 'Content-Type: application/json\r\n';
const textHeaders =
  'Content-Type: text/plain; charset=utf-8\r\nX-Content-Type-Options: nosniff\r\n';

/** Decides what becomes of a new stream or an HTTP request. */
export class Gateway {
  readonly #server: Resource;

  constructor(native: Resource) {
    this.#server = native;
  }

  async stream(client: Client, msgpack: boolean): Promise<void> {
    client.link = 'stream';
    if (msgpack) {
      client.codec = await loadMsgpack();
    }
    server.acceptStream(this.#server, client.id);
  }

  async request(
    client: Client,
    method: string,
    target: string,
    headers: string[],
    wantsWebSocket: boolean,
  ): Promise<void> {
    try {
      await this.#route(client, parseRequest(method, target, headers, wantsWebSocket));
    } catch (error) {
      if (!(error instanceof HttpError)) {
        log.error(`a request failed: ${traceOf(error)}`);
      }
      const { status, message } =
        error instanceof HttpError ? error : new HttpError(500, "the server's log says why");
      server.respond(this.#server, client.id, status, textHeaders, `${message}\n`);
    }
  }

  async #route(client: Client, request: Request): Promise<void> {
    const [root, callsign = 'Controller', ...rest] = request.path;
    if (root !== 'jsonrpc' || rest.length > 0) {
      throw new HttpError(404, 'not found: JSON-RPC is at /jsonrpc');
    }
    if (callsign !== client.callsign) {
      client.callsign = callsign;
      client.routes.clear();
    }
    if (request.wantsWebSocket) {
      await this.#upgrade(client, request);
    } else if (request.method === 'POST') {
      server.acceptCalls(this.#server, client.id, jsonHeader);
    } else {
      throw new HttpError(404, 'not found: /jsonrpc takes a POST or a WebSocket');
    }
  }

  async #upgrade(client: Client, request: Request): Promise<void> {
    const offered = listIn(request.headers.get('sec-websocket-protocol'));
    const chosen = offered.find((name) => subprotocols.includes(name));
    if (chosen === undefined && offered.length > 0) {
      throw new HttpError(
        400,
        `the subprotocol must be one of ${subprotocols.join(', ')}, or none`,
      );
    }
    if (chosen === 'msgpack') {
      client.codec = await loadMsgpack();
    }
    client.link = 'websocket';
    server.acceptWebSocket(this.#server, client.id, chosen ?? '', chosen === 'msgpack');
  }
}

import type { Resource } from '../../bindings/core.ts';
import { type Encoded, server } from '../../bindings/server.ts';
import { text } from '../../bindings/text.ts';
import type { Access } from '../access/access.ts';
import { Gate } from '../access/gate.ts';
import type { Config } from '../config/config.ts';
import { traceOf } from '../errors.ts';
import { createLog } from '../log.ts';
import { watchdog } from '../services/watchdog.ts';
import type { Client } from './client.ts';
import { loadMsgpack } from './codec.ts';
import { readHandshake } from './handshake.ts';
import { HttpError, parseRequest, type Request, tokenOf } from './http.ts';
import type { Router } from './router.ts';

const jsonHeader = 'Content-Type: application/json\r\n';
const textHeaders =
  'Content-Type: text/plain; charset=utf-8\r\nX-Content-Type-Options: nosniff\r\n';
// Its address may hold a token.
const pageHeaders =
  'Content-Type: text/html; charset=utf-8\r\nReferrer-Policy: no-referrer\r\nCache-Control: no-store\r\n';
const preflightHeaders = [
  'Access-Control-Allow-Methods: GET, POST, PUT, DELETE',
  'Access-Control-Allow-Headers: Authorization, Content-Type',
  'Access-Control-Allow-Private-Network: true',
  'Access-Control-Max-Age: 600',
  '',
].join('\r\n');

function corsHeaders({ headers }: Request): string {
  const origin = headers.get('origin');
  return origin !== undefined && /^[!-~]+$/.test(origin)
    ? `Access-Control-Allow-Origin: ${origin}\r\nVary: Origin\r\n`
    : '';
}

/** Decides what becomes of a new stream or an HTTP request. */
export class Gateway {
  readonly log = createLog();
  readonly #server: Resource;
  readonly #router: Router;
  readonly #access: Access;
  readonly #gate: Gate;
  readonly #prefix: string;
  readonly #uiFolder: string;
  readonly #hasConsole: boolean;

  constructor(native: Resource, router: Router, access: Access, config: Config) {
    this.#server = native;
    this.#router = router;
    this.#access = access;
    this.#gate = new Gate(config);
    this.#prefix = config.prefix;
    this.#hasConsole = config.console;
    this.#uiFolder = `${config.datapath}/Controller/UI`;
  }

  async stream(client: Client, msgpack: boolean): Promise<void> {
    watchdog.suspect = undefined;
    client.link = 'stream';
    if (msgpack) {
      client.codec = await loadMsgpack();
    }
    server.acceptStream(this.#server, client.id);
  }

  async request(client: Client, ...head: Parameters<typeof parseRequest>): Promise<void> {
    watchdog.suspect = undefined;
    let cors = '';
    try {
      const request = parseRequest(...head);
      this.#admit(client, request);
      cors = corsHeaders(request);
      await this.#route(client, request, cors);
    } catch (error) {
      if (!(error instanceof HttpError)) {
        this.log.error(`a request failed: ${traceOf(error)}`);
      }
      const { status, message } =
        error instanceof HttpError ? error : new HttpError(500, "the server's log says why");
      if (status === 401 || status === 403) {
        this.log.warning(`refused ${client}: ${message}`);
      }
      server.respond(
        this.#server,
        client.id,
        status,
        textHeaders + cors,
        status === 204 ? '' : `${message}\n`,
      );
    }
  }

  /** A valid token opens the gate: no page can have one by accident. A preflight never has one. */
  #admit(client: Client, request: Request): void {
    const token = tokenOf(request);
    if (token !== client.token) {
      client.token = token;
      server.forgetRoutes(this.#server, client.id);
    }
    const mayHaveToken = request.method === 'OPTIONS' && this.#access.demandsTokens;
    const objection =
      mayHaveToken || this.#access.isValid(token)
        ? undefined
        : this.#gate.objection(client.peer, request);
    if (objection !== undefined) {
      throw new HttpError(
        403,
        this.#access.demandsTokens ? `${objection}, or show a valid token` : objection,
      );
    }
  }

  async #route(client: Client, request: Request, cors: string): Promise<void> {
    const [root, callsign = 'Controller', ...rest] = request.path;
    const respond = (status: number, headers: string, body: Encoded = '') =>
      server.respond(this.#server, client.id, status, headers + cors, body);
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (request.method === 'OPTIONS') {
      respond(204, preflightHeaders);
    } else if (root === 'jsonrpc' && rest.length === 0) {
      await this.#serveCalls(client, request, callsign, cors);
    } else if (request.wantsWebSocket) {
      throw new HttpError(404, 'not found: the WebSocket is at /jsonrpc');
    } else if (isRead && !root && this.#hasConsole) {
      const { page, policy } = await import('thunderlet:console');
      respond(200, `${pageHeaders}Content-Security-Policy: ${policy}\r\n`, page);
    } else if (isRead && root === 'metrics' && request.path.length === 1) {
      const { serveMetrics } = await import('./rest.ts');
      respond(
        200,
        'Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n',
        await serveMetrics(this.#router, client),
      );
    } else if (root === this.#prefix && callsign === 'Controller' && rest[0] === 'UI') {
      // ThunderUI talks to the server that it came from.
      const { readStaticFile } = await import('./static-files.ts');
      const { headers, body } = await readStaticFile(this.#uiFolder, rest.slice(1));
      respond(200, headers, body);
    } else if (root === this.#prefix && callsign === 'Controller') {
      const { serveRest } = await import('./rest.ts');
      const body = () => text.decode(server.requestBody(this.#server, client.id));
      respond(200, jsonHeader, await serveRest(this.#router, client, request.method, rest, body));
    } else if (root === this.#prefix && `${callsign}/${rest}` === 'SecurityAgent/Valid') {
      const isValid = this.#access.isValid(client.token);
      respond(isValid ? 200 : 403, textHeaders, `the token is ${isValid ? '' : 'not '}valid\n`);
    } else {
      throw new HttpError(404, 'not found: JSON-RPC is at /jsonrpc');
    }
  }

  async #serveCalls(
    client: Client,
    request: Request,
    callsign: string,
    cors: string,
  ): Promise<void> {
    if (callsign !== client.callsign) {
      client.callsign = callsign;
      server.forgetRoutes(this.#server, client.id);
    }
    if (request.wantsWebSocket) {
      await this.#upgrade(client, request);
    } else if (request.method === 'POST') {
      server.acceptCalls(this.#server, client.id, jsonHeader + cors);
    } else {
      throw new HttpError(404, 'not found: /jsonrpc takes a POST or a WebSocket');
    }
  }

  async #upgrade(client: Client, request: Request): Promise<void> {
    if (!this.#access.isExempt(client) && !this.#access.isValid(client.token)) {
      throw new HttpError(403, 'a valid token from the SecurityAgent is needed');
    }
    const chosen = readHandshake(request);
    if (chosen === 'msgpack') {
      client.codec = await loadMsgpack();
      // Those of an earlier POST on this connection speak JSON.
      server.forgetRoutes(this.#server, client.id);
    }
    client.link = 'websocket';
    client.path = `/${request.path.join('/')}`;
    server.acceptWebSocket(this.#server, client.id, chosen, chosen === 'msgpack');
  }
}

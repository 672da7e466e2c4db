import type { Resource } from '../../../bindings/core.ts';
import { type Encoded, server } from '../../../bindings/server.ts';
import { traceOf } from '../../base/errors.ts';
import { createLog } from '../../base/log.ts';
import type { Access } from '../access/access.ts';
import { leavePlugin } from '../lifecycle/watchdog.ts';
import { loadMsgpack } from './codec.ts';
import type { Connection } from './connection.ts';
import { isThunderClient, readHandshake } from './handshake.ts';
import { HttpError, jsonHeader, parseRequest, type Request, textHeaders, tokenOf } from './http.ts';
import type { NotificationSockets } from './notification-sockets.ts';
import { OriginPolicy } from './origin-policy.ts';
import type { GatewayDependencies } from './service-routes.ts';

// The console's URL may hold a token, so it must not be cached or sent as a referrer.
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
  readonly #dependencies: GatewayDependencies;
  readonly #access: Access;
  readonly #originPolicy: OriginPolicy;
  readonly #notificationSockets: NotificationSockets;

  constructor(
    native: Resource,
    dependencies: GatewayDependencies,
    notificationSockets: NotificationSockets,
  ) {
    this.#server = native;
    this.#dependencies = dependencies;
    this.#access = dependencies.access;
    this.#originPolicy = new OriginPolicy(dependencies.config);
    this.#notificationSockets = notificationSockets;
  }

  async stream(client: Connection, msgpack: boolean): Promise<void> {
    leavePlugin();
    client.link = 'stream';
    if (msgpack) {
      client.codec = await loadMsgpack();
    }
    server.acceptStream(this.#server, client.id);
  }

  async request(client: Connection, ...head: Parameters<typeof parseRequest>): Promise<void> {
    leavePlugin();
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

  /**
   * Applies the origin policy. A valid token skips it, because no web page has one by accident.
   * While tokens are required, a CORS preflight skips it too, because a preflight cannot carry a
   * token.
   */
  #admit(client: Connection, request: Request): void {
    const token = tokenOf(request);
    if (token !== client.token) {
      client.token = token;
      server.clearRoutes(this.#server, client.id);
    }
    const mayHaveToken = request.method === 'OPTIONS' && this.#access.requiresTokens;
    const rejectionReason =
      mayHaveToken || this.#access.isValid(token)
        ? undefined
        : this.#originPolicy.rejectionReason(client.peer, request);
    if (rejectionReason !== undefined) {
      throw new HttpError(
        403,
        this.#access.requiresTokens ? `${rejectionReason}, or show a valid token` : rejectionReason,
      );
    }
  }

  async #route(client: Connection, request: Request, cors: string): Promise<void> {
    const { config, router } = this.#dependencies;
    const [root, callsign = 'Controller'] = request.path;
    const respond = (status: number, headers: string, body: Encoded = '') =>
      server.respond(this.#server, client.id, status, headers + cors, body);
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (request.method === 'OPTIONS') {
      respond(204, preflightHeaders);
    } else if (root === 'jsonrpc' || (root === config.prefix && request.wantsWebSocket)) {
      await this.#serveCalls(client, request, callsign, cors);
    } else if (request.wantsWebSocket) {
      throw new HttpError(404, 'not found: the WebSocket is at /jsonrpc');
    } else if (isRead && !root && config.console) {
      const { page, policy } = await import('thunderlet:console');
      respond(200, `${pageHeaders}Content-Security-Policy: ${policy}\r\n`, page);
    } else if (isRead && root === 'metrics' && request.path.length === 1) {
      const { serveMetrics } = await import('./rest.ts');
      respond(
        200,
        'Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n',
        await serveMetrics(router, client),
      );
    } else if (root === config.prefix) {
      const { serveService } = await import('./service-routes.ts');
      const sent = server.requestBody(this.#server, client.id);
      const { headers, body } = await serveService(this.#dependencies, client, request, sent);
      respond(200, headers, body);
    } else {
      throw new HttpError(404, 'not found: JSON-RPC is at /jsonrpc');
    }
  }

  async #serveCalls(
    client: Connection,
    request: Request,
    callsign: string,
    cors: string,
  ): Promise<void> {
    if (callsign !== client.callsign) {
      client.callsign = callsign;
      server.clearRoutes(this.#server, client.id);
    }
    if (request.wantsWebSocket) {
      await this.#upgrade(client, request);
    } else if (request.method === 'POST') {
      server.acceptCalls(this.#server, client.id, jsonHeader + cors);
    } else {
      throw new HttpError(404, 'not found: /jsonrpc takes a POST or a WebSocket');
    }
  }

  async #upgrade(client: Connection, request: Request): Promise<void> {
    if (!this.#access.isAdmitted(client)) {
      throw new HttpError(403, 'a valid token from the SecurityAgent is needed');
    }
    const chosen = readHandshake(request);
    const isMsgpack = chosen.toLowerCase() === 'msgpack';
    if (isMsgpack) {
      client.codec = await loadMsgpack();
      // Routes that were cached for an earlier POST on this connection still use JSON.
      server.clearRoutes(this.#server, client.id);
    }
    client.link = 'websocket';
    client.path = `/${request.path.join('/')}`;
    const isThunders = isThunderClient(client.peer, request);
    server.acceptWebSocket(this.#server, client.id, chosen, isMsgpack, isThunders);
    const { config, registry } = this.#dependencies;
    const isControllers = registry.resolve(client.callsign)?.callsign === 'Controller';
    if (chosen === 'notification' && request.path[0] === config.prefix && isControllers) {
      this.#notificationSockets.add(client);
    }
  }
}

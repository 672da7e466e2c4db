import { part, type Resource } from './core.ts';

/** JSON text, or MessagePack on a connection that speaks it. */
export type Encoded = string | Uint8Array;

export type Peer =
  | { readonly transport: 'plugin'; readonly callsign: string }
  | {
      readonly transport: 'tcp';
      readonly address: string;
      readonly port: number;
      readonly onThisMachine: boolean;
    }
  | {
      readonly transport: 'unix';
      readonly uid: number;
      readonly gid: number;
      readonly pid: number;
    };

export interface ServerLimits {
  readonly messagebytes: number;
  readonly headerbytes: number;
  readonly nesting: number;
  readonly batchcalls: number;
  readonly callsinflight: number;
  readonly connections: number;
  readonly unsentbytes: number;
  readonly bufferedbytes: number;
  readonly handshakems: number;
  readonly sendms: number;
  readonly idlems: number;
}

/** Called without `this`. `Client` is whatever `open` returned for that connection. */
export interface Handlers<Client> {
  open(id: number, peer: Peer): Client;
  /** Messages are about to follow one another on the Unix socket, after `acceptStream`. */
  stream(client: Client, msgpack: boolean): void;
  /**
   * An HTTP request, which waits for `acceptWebSocket`, `acceptCalls` or `respond`. `headers`
   * alternates names, in lower case, and values.
   */
  request(
    client: Client,
    method: string,
    target: string,
    headers: string[],
    wantsWebSocket: boolean,
  ): void;
  /** Returns the result, or calls `defer` and returns nothing. */
  call(client: Client, method: string, params: Encoded | undefined): Encoded | undefined;
  /** `call` threw. This may still `defer` it. */
  interrupted(client: Client, error: unknown): void;
  /** The client has caught up since `settle` returned false. */
  drained(client: Client): void;
  close(client: Client): void;
  refused(client: Client | undefined, reason: string): void;
}

/** `headers` is a run of complete header lines. A connection that has gone is no error. */
export const server = part<{
  create<Client extends object>(limits: ServerLimits, handlers: Handlers<Client>): Resource;
  /** Returns the port, which the system picks if it is 0. */
  listenTcp(server: Resource, address: string, port: number): number;
  listenUnix(server: Resource, path: string, group: number | undefined): void;
  /** The 4 or 16 bytes of an IP address. */
  parseAddress(text: string): Uint8Array | undefined;
  /** Takes over a socket that listens already. Gives its port, or 0 for a Unix socket. */
  adopt(server: Resource, descriptor: number): number;
  /** Closes the listeners and the connections in the loop's next turn. */
  stop(server: Resource, closed: () => void): void;
  acceptStream(server: Resource, id: number): void;
  acceptWebSocket(server: Resource, id: number, subprotocol: string, msgpack: boolean): void;
  /** Runs the request's body as JSON-RPC. */
  acceptCalls(server: Resource, id: number, headers: string): void;
  respond(server: Resource, id: number, status: number, headers: string, body: Encoded): void;
  requestBody(server: Resource, id: number): Uint8Array;
  /** Returns the ticket with which `settle` answers the current call. */
  defer(server: Resource, id: number): number;
  /** Returns false if further answers should wait for `drained`. */
  settle(
    server: Resource,
    id: number,
    ticket: number,
    failed: boolean,
    body: Encoded,
    httpStatus: number,
  ): boolean;
  /** Sends the same `params` to each connection, under the method name that goes with it. */
  notify(server: Resource, ids: number[], methods: Encoded[], params: Encoded): void;
}>('server');

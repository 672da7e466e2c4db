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
  readonly awakeus: number;
}

/** A named parameter, as far as native code can check it. */
export interface PlainField {
  readonly name: string;
  /** Every value of this type fits. */
  readonly type: 'string' | 'boolean' | undefined;
  /** It is then undefined. */
  readonly mayLack: boolean;
}

/** For a call whose parameters are just these fields, each of its type. Native code builds them. */
export interface FastPath {
  readonly fields: readonly PlainField[];
  /** Returns the result as a value. If it returns nothing without `defer`, the runner's `run` follows. */
  readonly run: (params: unknown) => unknown;
  /** For a result that native code cannot encode. It returns as the runner's `run` does. */
  readonly finish: (result: unknown, paramsBytes: number) => Encoded | undefined;
}

/** How one connection's calls of one designator are run. */
export interface CompiledRoute {
  /** Returns the result, or calls `defer` and returns nothing. */
  readonly run: (params: Encoded | undefined) => Encoded | undefined;
  readonly fastPath: FastPath | undefined;
  /** Each result that is returned is recorded here. `run` must keep it alive. */
  readonly histogram: Float64Array;
  /** It serves the later calls too, until `clearRoutes`. */
  readonly cacheable: boolean;
}

/** Called without `this`. `Connection` is whatever `open` returned for that connection. */
export interface Handlers<Connection> {
  open(id: number, peer: Peer): Connection;
  /** Messages are about to follow one another on the Unix socket, after `acceptStream`. */
  stream(client: Connection, msgpack: boolean): void;
  /**
   * An HTTP request, which waits for `acceptWebSocket`, `acceptCalls` or `respond`. `headers`
   * alternates names, in lower case, and values.
   */
  request(
    client: Connection,
    method: string,
    target: string,
    headers: string[],
    wantsWebSocket: boolean,
  ): void;
  /** A call has come with a new designator. To refuse it, this calls `defer` and returns nothing. */
  route(client: Connection, designator: string): CompiledRoute | undefined;
  /** `route` or `run` threw. This may still `defer` the call. */
  interrupted(client: Connection, error: unknown): void;
  /** The client has caught up since `settle` returned false. */
  drained(client: Connection): void;
  close(client: Connection): void;
  refused(client: Connection | undefined, reason: string): void;
}

/** `headers` is a run of complete header lines. A connection that has gone is no error. */
export const server = part<{
  create<Connection extends object>(limits: ServerLimits, handlers: Handlers<Connection>): Resource;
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
  acceptWebSocket(
    server: Resource,
    id: number,
    subprotocol: string,
    msgpack: boolean,
    isThunderConnection: boolean,
  ): void;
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
  clearRoutes(server: Resource, id: number): void;
  /** When the current call came, on the clock of `now`. */
  callBegan(server: Resource): number;
  /** The upper bounds of a histogram's buckets. One more has none. */
  readonly latencyBoundsMs: readonly number[];
  /** A histogram has the milliseconds of all calls, and then a count for each bucket. */
  record(histogram: Float64Array, milliseconds: number): void;
  /** A list of connections for `notify`, each with the method name that it hears under. */
  makeRecipients(ids: number[], methods: Encoded[]): Resource;
  notify(server: Resource, recipients: Resource, params: Encoded): void;
}>('server');

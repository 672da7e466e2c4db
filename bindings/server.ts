import { part, type Resource } from './core.ts';

/** JSON text, or MessagePack on a connection that speaks it. */
export type Encoded = string | Uint8Array;

/**
 * Who makes a call: another plugin, a TCP client with its address, or a process on the Unix socket
 * with its user, group and process ids.
 */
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
  /** Set if every value of this type is valid for the parameter. */
  readonly type: 'string' | 'boolean' | undefined;
  /** The parameter may be left out, and is then undefined. */
  readonly mayLack: boolean;
}

/** For a call whose parameters are just these fields, each of its type. Native code builds them. */
export interface FastPath {
  readonly fields: readonly PlainField[];
  /**
   * Returns the result as a value. If it returns undefined without having called `defer`, native
   * code falls back to `CompiledRoute.run`.
   */
  readonly run: (params: unknown) => unknown;
  /** Handles a result that native code cannot encode. It returns what `CompiledRoute.run` would. */
  readonly finish: (result: unknown, paramsBytes: number) => Encoded | undefined;
}

/** How one connection's calls of one designator are run. */
export interface CompiledRoute {
  /** Returns the result, or calls `defer` and returns nothing. */
  readonly run: (params: Encoded | undefined) => Encoded | undefined;
  readonly fastPath: FastPath | undefined;
  /**
   * Native code records here how long each synchronous call took. `run` must keep the array alive.
   */
  readonly histogram: Float64Array;
  /** Whether native code may reuse this route for later calls, until `clearRoutes`. */
  readonly cacheable: boolean;
}

/** Called without `this`. `Connection` is whatever `open` returned for that connection. */
export interface Handlers<Connection> {
  open(id: number, peer: Peer): Connection;
  /**
   * A client of the Unix socket sends bare messages, not HTTP. They are read after `acceptStream`.
   */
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
  /** Closes the listeners and the connections in the next iteration of the event loop. */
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
  /** The upper bounds of a histogram's buckets. A last, further bucket has no upper bound. */
  readonly latencyBoundsMs: readonly number[];
  /**
   * Records one call. A histogram holds the total milliseconds, and then a count for each bucket.
   */
  record(histogram: Float64Array, milliseconds: number): void;
  /** A list of connections for `notify`, each with the method name of its notifications. */
  makeRecipients(ids: number[], methods: Encoded[]): Resource;
  notify(server: Resource, recipients: Resource, params: Encoded): void;
}>('server');

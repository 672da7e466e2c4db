import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { unixSocketTransport, webSocketTransport } from './transports.js';

export function request(id, method, params) {
  return { jsonrpc: '2.0', id, method, params };
}

/**
 * A JSON-RPC client. The reply to a call settles that call's promise, and every other message is
 * added to `inbox`.
 *
 * Each message is delivered in its own event loop iteration, even if one read brought several. So
 * right after `await client.call(...)`, the inbox holds exactly what came before that reply.
 */
class Client {
  inbox = [];
  #waiting = new Map();
  #lastId = 1_000_000;
  #changed = () => {};
  #ended = false;
  /** Queued functions that each deliver a message or the close. The first one has already run. */
  #deliveries = [];

  constructor({ socket, write, encode }) {
    this.socket = socket;
    /** The TCP or Unix socket, which for a WebSocket lies under `socket`. */
    this.stream = socket;
    this.write = write;
    this.encode = encode;
    socket.on('error', () => {});
    this.closed = new Promise((resolve) =>
      socket.on('close', (code) => this.#enqueue(() => resolve(code))),
    ).then((code) => {
      this.#ended = true;
      for (const { reject } of this.#waiting.values()) {
        reject(new Error('the connection closed'));
      }
      this.#changed();
      return code;
    });
  }

  #enqueue(delivery) {
    if (this.#deliveries.push(delivery) === 1) {
      this.#deliverFirst();
    }
  }

  #deliverFirst() {
    this.#deliveries[0]();
    setImmediate(() => {
      this.#deliveries.shift();
      if (this.#deliveries.length > 0) {
        this.#deliverFirst();
      }
    });
  }

  receive(message) {
    this.#enqueue(() => this.#route(message));
  }

  #route(message) {
    const waiting = this.#waiting.get(message.id);
    this.#waiting.delete(message.id);
    if (waiting) {
      waiting.resolve(message);
    } else {
      this.inbox.push(message);
      this.#changed();
    }
  }

  send(message) {
    this.write(this.encode(message));
  }

  /**
   * Runs `makeCalls` and sends all its calls in one write, so that the server reads them together.
   */
  inOneWrite(makeCalls) {
    this.stream.cork();
    try {
      return makeCalls();
    } finally {
      this.stream.uncork();
    }
  }

  /** The next message of the inbox. */
  async next() {
    while (this.inbox.length === 0) {
      if (this.#ended) {
        throw new Error('the connection closed');
      }
      await new Promise((resolve) => {
        this.#changed = resolve;
      });
    }
    return this.inbox.shift();
  }

  /** Makes a call and returns the whole reply, whether it has a result or an error. */
  callForReply(method, params) {
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      if (this.#ended) {
        throw new Error('the connection closed');
      }
      this.#waiting.set(id, { resolve, reject });
      this.send(request(id, method, params));
    });
  }

  /** Makes a call and returns its result. Throws if the reply is an error. */
  async call(method, params) {
    const { result, error } = await this.callForReply(method, params);
    if (error) {
      throw Object.assign(new Error(error.message), error);
    }
    return result;
  }

  /** Makes a call that must fail, and returns its error. Throws if the call succeeds. */
  async callForError(method, params) {
    const reply = await this.callForReply(method, params);
    if (!reply.error) {
      throw new Error(`${method} was not refused: ${JSON.stringify(reply)}`);
    }
    return reply.error;
  }

  /**
   * Makes a round trip, so that all that the server has sent so far arrives. Then empties the inbox
   * and returns its messages.
   */
  async drain() {
    await this.callForReply('NoSuchPlugin.1.barrier');
    return this.inbox.splice(0);
  }
}

export async function connectWebSocket(url, { protocol = 'notification', ...options } = {}) {
  const transport = webSocketTransport(url, { protocol, ...options }, (message) =>
    client.receive(message),
  );
  const client = new Client(transport);
  transport.socket.on('upgrade', (response) => {
    client.stream = response.socket;
  });
  await transport.opened;
  return client;
}

export async function connectSocket(path, options = {}) {
  const transport = unixSocketTransport(path, options, (message) => client.receive(message));
  const client = new Client(transport);
  await transport.opened;
  return client;
}

/** Runs the real curl. */
export async function curl(...parameters) {
  const { stdout, stderr } = await promisify(execFile)(
    'curl',
    ['-q', '-sS', '--noproxy', '*', '-w', '\n%{http_code}', ...parameters],
    { maxBuffer: 2 ** 26 },
  );
  const body = stdout.slice(0, stdout.lastIndexOf('\n'));
  return { status: Number(stdout.slice(-3)), body, trace: stderr, json: () => JSON.parse(body) };
}

import type { Received, Stream } from '../../../../bindings/child.ts';
import { concatBytes } from '../../../base/bytes.ts';
import { type ErrorName, errorCode, errorMessage, RpcError } from '../../../base/errors.ts';
import { log } from '../../../base/log.ts';
import { msgpack } from '../../../base/msgpack.ts';
import { mapStackTrace } from '../../../base/source-lines.ts';
import type { Remote, RpcHandlers } from '../../../sdk/jobs.ts';

interface SerializedError {
  readonly expected: boolean;
  readonly name: string;
  readonly message: string;
  readonly code?: string;
  readonly stack?: string;
}

type Message =
  | { readonly id?: number; readonly name: string; readonly parameters: unknown[] }
  | { readonly id: number; readonly result?: unknown; readonly thrown?: SerializedError };

interface PendingRequest {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const lengthBytes = 4;
/** Text that is written to the link by mistake reads as a length above this, and so is detected. */
const maxMessageBytes = 128 * 1024 * 1024;
const maxBacklogBytes = 16 * 1024 * 1024;

function serializeError(error: unknown): SerializedError {
  const { name = 'Error', stack } = error instanceof Error ? error : ({} as Partial<Error>);
  return {
    expected: error instanceof RpcError,
    name,
    message: errorMessage(error),
    code: errorCode(error),
    stack: stack && mapStackTrace(stack),
  };
}

function deserializeError({ expected, name, message, code, stack }: SerializedError): Error {
  return expected
    ? new RpcError(name as ErrorName, message)
    : Object.assign(new Error(message), { name, stack }, code === undefined ? {} : { code });
}

/**
 * Calls in both directions between the server and a worker. Each message is its length in four
 * bytes, and then MessagePack.
 */
export class Link<
  RemoteHandlers extends RpcHandlers<RemoteHandlers>,
  LocalHandlers extends RpcHandlers<LocalHandlers>,
> implements Remote<RemoteHandlers>
{
  readonly #stream: Stream;
  readonly #handlers: LocalHandlers;
  readonly #ended: () => void;
  readonly #pending = new Map<number, PendingRequest>();
  #pieces: Uint8Array[] = [];
  #size = 0;
  #needed = lengthBytes;
  #isCorrupt = false;
  #lastId = 0;
  #failure: Error | undefined;

  constructor(open: (received: Received) => Stream, handlers: LocalHandlers, ended: () => void) {
    this.#handlers = handlers;
    this.#ended = ended;
    this.#stream = open((bytes) => this.#receive(bytes));
  }

  call<Name extends keyof RemoteHandlers & string>(
    name: Name,
    ...parameters: Parameters<RemoteHandlers[Name]>
  ): Promise<Awaited<ReturnType<RemoteHandlers[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) {
        throw this.#failure;
      }
      const id = ++this.#lastId;
      this.#pending.set(id, { resolve: resolve as PendingRequest['resolve'], reject });
      this.#send({ id, name, parameters });
    });
  }

  notify<Name extends keyof RemoteHandlers & string>(
    name: Name,
    ...parameters: Parameters<RemoteHandlers[Name]>
  ): void {
    this.#send({ name, parameters });
  }

  /** Closes the link, and rejects all pending calls with `failure`. */
  close(failure: Error): void {
    this.#failure ??= failure;
    this.#stream.close();
    for (const { reject } of this.#pending.values()) {
      reject(this.#failure);
    }
    this.#pending.clear();
  }

  #send(message: Message): void {
    if (this.#failure) {
      return;
    }
    const body = msgpack.encode(message);
    const length = new Uint8Array(lengthBytes);
    new DataView(length.buffer).setUint32(0, body.length);
    // A peer that reads nothing is stuck. End the link before the backlog exhausts our memory.
    if (this.#stream.write(concatBytes([length, body])) > maxBacklogBytes + body.length) {
      this.#ended();
    }
  }

  #receive(bytes: Uint8Array): void {
    if (bytes.length === 0) {
      this.#ended();
      return;
    }
    if (this.#isCorrupt) {
      return;
    }
    this.#pieces.push(bytes);
    this.#size += bytes.length;
    try {
      if (this.#size >= this.#needed) {
        this.#takeMessages();
      }
    } catch (error) {
      // A message has been lost, so its caller would wait for ever unless the link is closed.
      log.error(`the link to a worker is garbled, and is closed: ${errorMessage(error)}`);
      this.#isCorrupt = true;
      this.#pieces = [];
      this.#ended();
    }
  }

  #takeMessages(): void {
    let rest = concatBytes(this.#pieces);
    for (this.#needed = lengthBytes; rest.length >= lengthBytes && !this.#failure; ) {
      const end = lengthBytes + new DataView(rest.buffer, rest.byteOffset).getUint32(0);
      if (end > maxMessageBytes) {
        throw new Error(`a message cannot have ${end} bytes`);
      }
      if (rest.length < end) {
        this.#needed = end;
        break;
      }
      this.#handle(msgpack.decode(rest.subarray(lengthBytes, end)) as Message);
      rest = rest.subarray(end);
    }
    this.#pieces = [rest.slice()];
    this.#size = rest.length;
  }

  #handle(message: Message): void {
    if (!('name' in message)) {
      const pending = this.#pending.get(message.id);
      this.#pending.delete(message.id);
      if (message.thrown) {
        pending?.reject(deserializeError(message.thrown));
      } else {
        pending?.resolve(message.result);
      }
      return;
    }
    const { id, name, parameters } = message;
    // MessagePack turns undefined into null. No handler tells the two apart, so null is turned
    // back.
    const given = parameters.map((parameter) => parameter ?? undefined) as never[];
    const result = new Promise((resolve) => {
      if (typeof this.#handlers[name as keyof LocalHandlers] !== 'function') {
        throw new TypeError(`there is no handler named ${name}`);
      }
      resolve(this.#handlers[name as keyof LocalHandlers](...given));
    });
    if (id !== undefined) {
      result
        .then((value) => this.#send({ id, result: value }))
        .catch((error) => this.#send({ id, thrown: serializeError(error) }));
    }
  }
}

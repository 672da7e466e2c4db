import type { Received, Stream } from '../../../../bindings/child.ts';
import { concatBytes } from '../../../base/bytes.ts';
import { type ErrorName, errorCode, errorMessage, RpcError } from '../../../base/errors.ts';
import { log } from '../../../base/log.ts';
import { msgpack } from '../../../base/msgpack.ts';
import { inSourceTerms } from '../../../base/source-lines.ts';
import type { Remote, RpcHandlers } from '../../../sdk/jobs.ts';

interface Thrown {
  readonly expected: boolean;
  readonly name: string;
  readonly message: string;
  readonly code?: string;
  readonly stack?: string;
}

type Message =
  | { readonly id?: number; readonly name: string; readonly parameters: unknown[] }
  | { readonly id: number; readonly result?: unknown; readonly thrown?: Thrown };

interface Waiting {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const lengthBytes = 4;
/** Any text that strays into the link reads as a longer one. */
const largestMessage = 128 * 1024 * 1024;
const largestBacklog = 16 * 1024 * 1024;

function flatten(error: unknown): Thrown {
  const { name = 'Error', stack } = error instanceof Error ? error : ({} as Partial<Error>);
  return {
    expected: error instanceof RpcError,
    name,
    message: errorMessage(error),
    code: errorCode(error),
    stack: stack && inSourceTerms(stack),
  };
}

function revive({ expected, name, message, code, stack }: Thrown): Error {
  return expected
    ? new RpcError(name as ErrorName, message)
    : Object.assign(new Error(message), { name, stack }, code === undefined ? {} : { code });
}

/**
 * Calls in both directions between the server and a worker. Each message is its length in four
 * bytes, and then MessagePack.
 */
export class Link<Theirs extends RpcHandlers<Theirs>, Ours extends RpcHandlers<Ours>>
  implements Remote<Theirs>
{
  readonly #stream: Stream;
  readonly #handlers: Ours;
  readonly #ended: () => void;
  readonly #waiting = new Map<number, Waiting>();
  #pieces: Uint8Array[] = [];
  #size = 0;
  #needed = lengthBytes;
  #isGarbled = false;
  #lastId = 0;
  #failure: Error | undefined;

  constructor(open: (received: Received) => Stream, handlers: Ours, ended: () => void) {
    this.#handlers = handlers;
    this.#ended = ended;
    this.#stream = open((bytes) => this.#receive(bytes));
  }

  call<Name extends keyof Theirs & string>(
    name: Name,
    ...parameters: Parameters<Theirs[Name]>
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) {
        throw this.#failure;
      }
      const id = ++this.#lastId;
      this.#waiting.set(id, { resolve: resolve as Waiting['resolve'], reject });
      this.#send({ id, name, parameters });
    });
  }

  notify<Name extends keyof Theirs & string>(
    name: Name,
    ...parameters: Parameters<Theirs[Name]>
  ): void {
    this.#send({ name, parameters });
  }

  /** What still waits for an answer fails with `failure`. */
  close(failure: Error): void {
    this.#failure ??= failure;
    this.#stream.close();
    for (const { reject } of this.#waiting.values()) {
      reject(this.#failure);
    }
    this.#waiting.clear();
  }

  #send(message: Message): void {
    if (this.#failure) {
      return;
    }
    const body = msgpack.encode(message);
    const length = new Uint8Array(lengthBytes);
    new DataView(length.buffer).setUint32(0, body.length);
    // The other side is stuck if it takes nothing, and must not take our memory with it.
    if (this.#stream.write(concatBytes([length, body])) > largestBacklog + body.length) {
      this.#ended();
    }
  }

  #receive(bytes: Uint8Array): void {
    if (bytes.length === 0) {
      this.#ended();
      return;
    }
    if (this.#isGarbled) {
      return;
    }
    this.#pieces.push(bytes);
    this.#size += bytes.length;
    try {
      if (this.#size >= this.#needed) {
        this.#takeMessages();
      }
    } catch (error) {
      // A message is lost, and whoever waits for it would wait for ever.
      log.error(`the link to a worker is garbled, and is closed: ${errorMessage(error)}`);
      this.#isGarbled = true;
      this.#pieces = [];
      this.#ended();
    }
  }

  #takeMessages(): void {
    let rest = concatBytes(this.#pieces);
    for (this.#needed = lengthBytes; rest.length >= lengthBytes && !this.#failure; ) {
      const end = lengthBytes + new DataView(rest.buffer, rest.byteOffset).getUint32(0);
      if (end > largestMessage) {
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
      const waiting = this.#waiting.get(message.id);
      this.#waiting.delete(message.id);
      if (message.thrown) {
        waiting?.reject(revive(message.thrown));
      } else {
        waiting?.resolve(message.result);
      }
      return;
    }
    const { id, name, parameters } = message;
    // MessagePack has no `undefined`, and no function on either side tells it from null.
    const given = parameters.map((parameter) => parameter ?? undefined) as never[];
    const result = new Promise((resolve) => resolve(this.#handlers[name as keyof Ours](...given)));
    if (id !== undefined) {
      result
        .then((value) => this.#send({ id, result: value }))
        .catch((error) => this.#send({ id, thrown: flatten(error) }));
    }
  }
}

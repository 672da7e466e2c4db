import type { Received, Stream } from '../../bindings/child.ts';
import type { Closable } from '../../bindings/core.ts';
import { errorWithCode } from '../base/errors.ts';

/** A socket or a pipe. Input is read only as fast as it is asked for, so `for await` is safe. */
export interface ByteStream extends Closable, AsyncIterable<Uint8Array> {
  /** The next bytes. It gives undefined when the other end has finished, or this end is closed. */
  read(): Promise<Uint8Array | undefined>;
  /**
   * Resolves when the system has taken the bytes, so a writer that awaits it cannot outrun the
   * reader. It fails with the `code` EPIPE if the other end has gone. Text is sent as UTF-8.
   */
  write(content: string | Uint8Array): Promise<void>;
}

/** `resume` is called before the code that waited for the stream goes on. */
export class NativeByteStream implements ByteStream {
  readonly #stream: Stream;
  readonly #resume: () => void;
  readonly #readers: ((bytes: Uint8Array | undefined) => void)[] = [];
  readonly #writers: ((isBroken: boolean) => void)[] = [];
  #inputEnded = false;
  #closed = false;

  constructor(open: (received: Received) => Stream, resume: () => void) {
    this.#resume = resume;
    this.#stream = open((bytes) => this.#receive(bytes));
    this.#stream.setPaused(true);
    this.#stream.onDrained((isBroken) => this.#finishWrites(isBroken));
  }

  read(): Promise<Uint8Array | undefined> {
    return new Promise((resolve) => {
      if (this.#inputEnded) {
        resolve(undefined);
        return;
      }
      this.#readers.push(resolve);
      this.#stream.setPaused(false);
    });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    for (let bytes = await this.read(); bytes !== undefined; bytes = await this.read()) {
      yield bytes;
    }
  }

  write(content: string | Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      const finish = (isBroken: boolean) =>
        isBroken ? reject(errorWithCode('EPIPE', 'the stream is closed')) : resolve();
      if (this.#closed) {
        finish(true);
      } else if (this.#stream.write(content) === 0) {
        finish(this.#stream.isBroken());
      } else {
        this.#writers.push(finish);
      }
    });
  }

  close(): void {
    this.#closed = true;
    this.#stream.close();
    this.#endInput();
    this.#finishWrites(true);
  }

  #receive(bytes: Uint8Array): void {
    this.#resume();
    if (bytes.length === 0) {
      this.#endInput();
      return;
    }
    this.#readers.shift()?.(bytes);
    this.#stream.setPaused(this.#readers.length === 0);
  }

  #endInput(): void {
    this.#inputEnded = true;
    for (const resolve of this.#readers.splice(0)) {
      resolve(undefined);
    }
  }

  #finishWrites(isBroken: boolean): void {
    this.#resume();
    for (const finish of this.#writers.splice(0)) {
      finish(isBroken);
    }
  }
}

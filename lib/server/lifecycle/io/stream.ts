import type { Received, Stream } from '../../../../bindings/child.ts';
import type { Closable } from '../../../../bindings/core.ts';
import { errorWithCode } from '../../../base/errors.ts';
import { sleep } from '../../../base/timeout.ts';
import type { ByteStream, LineOptions } from '../../../sdk/byte-stream.ts';
import type { PluginScope } from '../plugin-scope.ts';

export interface StreamOptions {
  /** What an error calls the other end. */
  readonly name: string;
  /** The one direction of a pipe. */
  readonly only?: 'read' | 'write';
  readonly allowHalfOpen?: boolean;
  /** A failed connection makes `read` fail. Otherwise it is the end of the input. */
  readonly reportsFailure?: boolean;
}

/** The most that a program without privileges can make a pipe hold. */
const readAheadBytes = 1024 * 1024;
/** Writes that the system takes at once never return to the loop, so a run of them is limited. */
const writesPerPause = 256;

/** A stream that a plugin has opened. The scope owns it for as long as it has a descriptor. */
export class PluginStream implements ByteStream {
  readonly #scope: PluginScope;
  readonly #options: StreamOptions;
  readonly #stream: Stream;
  readonly #owned: Closable;
  readonly #readers: ((bytes: Uint8Array | undefined) => void)[] = [];
  readonly #writers: ((isBroken: boolean) => void)[] = [];
  #unread: Uint8Array[] = [];
  /** Input that no one has asked for is read while this is not negative. */
  #readAheadLeft = -1;
  #writeCount = 0;
  #failure: unknown;
  /** Set from the moment that no more may be written. */
  #ending: Promise<void> | undefined;
  #inputEnded: boolean;
  #outputEnded: boolean;
  /** Whether it was closed by the plugin or the scope, and not by coming to its end. */
  #isAborted = false;

  constructor(scope: PluginScope, open: (received: Received) => Stream, options: StreamOptions) {
    this.#scope = scope;
    this.#options = options;
    this.#inputEnded = options.only === 'write';
    this.#outputEnded = options.only === 'read';
    this.#stream = open((bytes) => this.#receive(bytes));
    this.#stream.setPaused(true);
    this.#stream.onDrained((isBroken) => {
      scope.enter();
      this.#finishWrites(isBroken);
    });
    this.#owned = scope.own({ close: () => this.#release() });
  }

  async read(): Promise<Uint8Array | undefined> {
    let bytes = this.#unread.shift();
    if (bytes === undefined && !this.#inputEnded) {
      this.#stream.setPaused(false);
      bytes = await new Promise((resolve) => this.#readers.push(resolve));
    }
    if (bytes === undefined && this.#failure) {
      throw this.#failure;
    }
    return bytes;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    let isFinished = false;
    try {
      for (let bytes = await this.read(); bytes !== undefined; bytes = await this.read()) {
        yield bytes;
      }
      isFinished = true;
    } finally {
      if (!isFinished) {
        this.close();
      }
    }
  }

  async *lines(options?: LineOptions): AsyncGenerator<string> {
    const { splitLines } = await import('./index.ts');
    this.#scope.enter();
    for await (const line of splitLines(this, this.#options.name, options)) {
      // What is left after a close may be half a line.
      if (this.#isAborted) {
        return;
      }
      yield line;
    }
  }

  async write(content: string | Uint8Array): Promise<void> {
    if (typeof content !== 'string' && !(content instanceof Uint8Array)) {
      throw new TypeError('only a string or a Uint8Array can be written');
    }
    if (this.#ending || this.#outputEnded) {
      throw this.#closedError();
    }
    if (this.#stream.write(content) > 0) {
      return this.#drained();
    }
    if (this.#stream.isBroken()) {
      this.#finishWrites(true);
      throw this.#closedError();
    }
    if (++this.#writeCount % writesPerPause === 0) {
      await sleep(1);
      this.#scope.enter();
    }
  }

  end(): Promise<void> {
    this.#ending ??= this.#endOutput();
    return this.#ending;
  }

  readonly close = (): void => {
    this.#isAborted = true;
    this.#unread = [];
    this.#owned.close();
  };

  /**
   * Reads the rest of the input into memory, so that the descriptor is released even if the plugin
   * never reads it. Call this when the program at the other end has exited.
   */
  readAhead(): void {
    if (!this.#inputEnded) {
      this.#readAheadLeft = readAheadBytes;
      this.#stream.setPaused(false);
    }
  }

  #closedError(): Error {
    return errorWithCode('EPIPE', `cannot write to ${this.#options.name}: the stream is closed`);
  }

  #drained(): Promise<void> {
    return new Promise((resolve, reject) =>
      this.#writers.push((isBroken) => (isBroken ? reject(this.#closedError()) : resolve())),
    );
  }

  async #endOutput(): Promise<void> {
    if (this.#writers.length > 0) {
      await this.#drained();
    }
    if (!this.#outputEnded) {
      this.#stream.endOutput();
      this.#outputEnded = true;
    }
    this.#releaseIfEnded();
  }

  #receive(bytes: Uint8Array): void {
    this.#scope.enter();
    if (bytes.length === 0) {
      this.#reachEnd();
      return;
    }
    const reader = this.#readers.shift();
    if (reader) {
      reader(bytes);
    } else {
      this.#unread.push(bytes);
      // A small piece takes more memory than its length.
      this.#readAheadLeft -= Math.max(bytes.length, 256);
    }
    this.#stream.setPaused(this.#readers.length === 0 && this.#readAheadLeft < 0);
  }

  #reachEnd(): void {
    const { name, reportsFailure, allowHalfOpen } = this.#options;
    try {
      if (reportsFailure) {
        this.#stream.throwIfFailed(name);
      }
    } catch (error) {
      this.#failure = error;
    }
    this.#endInput();
    if (this.#failure || !allowHalfOpen) {
      // The writes that fail report it themselves.
      this.end().catch(() => undefined);
    }
    this.#releaseIfEnded();
  }

  #endInput(): void {
    this.#inputEnded = true;
    for (const resolve of this.#readers.splice(0)) {
      resolve(undefined);
    }
  }

  #finishWrites(isBroken: boolean): void {
    for (const finish of this.#writers.splice(0)) {
      finish(isBroken);
    }
    this.#outputEnded ||= isBroken;
    this.#releaseIfEnded();
  }

  #releaseIfEnded(): void {
    if (this.#inputEnded && this.#outputEnded) {
      this.#owned.close();
    }
  }

  #release(): void {
    this.#isAborted ||= !(this.#inputEnded && this.#outputEnded);
    this.#stream.close();
    this.#outputEnded = true;
    this.#endInput();
    for (const finish of this.#writers.splice(0)) {
      finish(true);
    }
  }
}

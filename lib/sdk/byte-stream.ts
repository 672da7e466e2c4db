import type { Closable } from '../../bindings/core.ts';

/** The options of `lines`. */
export interface LineOptions {
  /** The longest line, without its ending. The default is 65536. */
  readonly maxBytes?: number;
}

/**
 * A socket or a pipe. Input is read only as fast as it is asked for. Leaving a `for await` early
 * closes the stream, and it closes by itself when both directions have ended.
 */
export interface ByteStream extends Closable, AsyncIterable<Uint8Array> {
  /**
   * The next bytes. It gives undefined when the other end has finished, or this end is closed. If a
   * TCP connection breaks, it fails with a `code` such as ECONNRESET.
   */
  read(): Promise<Uint8Array | undefined>;
  /**
   * The input as lines of UTF-8, without their LF or CR LF. The last line needs no ending. A line
   * that is too long closes the stream, and fails with the `code` EFBIG.
   */
  lines(options?: LineOptions): AsyncIterableIterator<string>;
  /**
   * Resolves when the system has taken the bytes, so a writer that awaits it cannot outrun the
   * reader. It fails with the `code` EPIPE if the other end has gone. Text is sent as UTF-8.
   */
  write(content: string | Uint8Array): Promise<void>;
  /**
   * Sends what has been written, and then tells the other end that no more will come. The input
   * stays open. It fails with the `code` EPIPE if bytes that were waiting could not be sent.
   */
  end(): Promise<void>;
  /** Closes both directions at once, and drops the bytes of writes that have not resolved. */
  close(): void;
}

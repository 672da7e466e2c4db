import type { Exit, SpawnOptions as NativeSpawnOptions } from '../../bindings/child.ts';
import type { Signal } from '../../bindings/loop.ts';
import type { ByteStream } from './byte-stream.ts';

/** The options of `context.spawn`. */
export interface SpawnOptions extends Omit<NativeSpawnOptions, 'file'> {
  /**
   * What the child's descriptors 0, 1, 2 and so on lead to: a stream to the plugin (`pipe`, the
   * default for the first three), /dev/null (`ignore`), the server's own (`inherit`), or the end of
   * the file `logFile` (`file`).
   */
  readonly stdio?: readonly ('pipe' | 'ignore' | 'inherit' | 'file')[];
  /** The file to which the descriptors of the kind `file` append. */
  readonly logFile?: string;
}

/** The streams of a child that was started without the option `stdio`. */
export type StandardStreams = readonly [input: ByteStream, output: ByteStream, errors: ByteStream];

/**
 * A program that `context.spawn` has started. Deactivation kills it, unless `mayOutliveUs` is set.
 */
export interface ChildProcess<Streams = readonly (ByteStream | undefined)[]> {
  /** The process id. */
  readonly pid: number;
  /**
   * A stream for each descriptor that is a `pipe`, at that descriptor's number. 0 can only be
   * written, and 1 and 2 can only be read. Output can still be read after the exit.
   */
  readonly stdio: Streams;
  /** Resolves when the child has ended, in whatever way. */
  readonly exited: Promise<Exit>;
  /** Signals the child and the programs that it has started. It does nothing after the exit. */
  kill(signal?: Signal): void;
}

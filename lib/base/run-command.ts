import { describeExit, type Exit, type SpawnOptions, spawn } from '../../bindings/child.ts';
import type { Closable } from '../../bindings/core.ts';
import { after } from '../../bindings/loop.ts';
import { text } from '../../bindings/text.ts';
import { concatBytes } from './bytes.ts';
import { errorWithCode, RpcError } from './errors.ts';

/** The options of `context.run`. */
export interface RunOptions extends Omit<SpawnOptions, 'file'> {
  /**
   * The program is killed after this long, and the run fails with ERROR_TIMEDOUT. By default there
   * is no limit.
   */
  readonly timeoutMs?: number;
  /**
   * If the standard output is longer, the program is killed and the run fails with the `code`
   * EFBIG. In any case only the last MiB of output is kept.
   */
  readonly largestBytes?: number;
  /** The program's output is secret, so no error message quotes it. */
  readonly isSecret?: boolean;
}

export interface Running extends Closable {
  /**
   * The standard output. Unless the program exits with 0, this fails and quotes the end of its
   * output.
   */
  readonly output: Promise<string>;
}

const keptBytes = 1024 * 1024;
const quotedLength = 500;
/** A program may leave a daemon behind that holds its output open. */
const drainMs = 200;

/** Keeps the last bytes of a stream. */
class Tail {
  #pieces: Uint8Array[] = [];
  #size = 0;
  #end = () => {};
  readonly ended = new Promise<void>((resolve) => {
    this.#end = resolve;
  });

  readonly receive = (bytes: Uint8Array): void => {
    if (bytes.length === 0) {
      this.#end();
    }
    this.#pieces.push(bytes);
    this.#size += bytes.length;
    while (this.#size > keptBytes) {
      this.#size -= this.#pieces.shift()?.length ?? 0;
    }
  };

  toString(): string {
    return text.decode(concatBytes(this.#pieces));
  }
}

/**
 * Runs a program, never through a shell. Closing the result kills it. Throws if it cannot be
 * started.
 */
export function runCommand(command: readonly string[], options: RunOptions = {}): Running {
  const { timeoutMs, largestBytes = Infinity, isSecret } = options;
  const child = spawn(command, ['ignore', 'pipe', 'pipe'], options);
  const [output, errors] = [new Tail(), new Tail()];
  let size = 0;
  const receive = (bytes: Uint8Array) => {
    output.receive(bytes);
    size += bytes.length;
    if (size > largestBytes) {
      child.signal('SIGKILL');
    }
  };
  const streams = [child.stream(1, receive), child.stream(2, errors.receive)];
  let timedOut = false;
  const timer =
    timeoutMs === undefined
      ? undefined
      : after(timeoutMs, () => {
          timedOut = true;
          child.signal('SIGKILL');
        });

  const finish = async (exit: Exit) => {
    timer?.close();
    await new Promise<unknown>((resolve) => {
      const drainTimer = after(drainMs, () => resolve(undefined));
      Promise.all([output.ended, errors.ended]).then(drainTimer.close).then(resolve);
    });
    for (const stream of streams) {
      stream.close();
    }
    if (size > largestBytes) {
      throw errorWithCode('EFBIG', `${command[0]} wrote more than ${largestBytes} bytes`);
    }
    if (timedOut) {
      throw new RpcError('ERROR_TIMEDOUT', `${command[0]} took more than ${timeoutMs} ms`);
    }
    if (exit.status !== 0 || exit.signal !== 0) {
      const excerpt = isSecret
        ? ''
        : (String(errors).trim() || String(output).trim()).slice(-quotedLength);
      throw new RpcError(
        'ERROR_GENERAL',
        `${command[0]} ${describeExit(exit)}${excerpt && `: ${excerpt}`}`,
      );
    }
    return String(output);
  };
  return { output: child.exited.then(finish), close: () => child.signal('SIGKILL') };
}

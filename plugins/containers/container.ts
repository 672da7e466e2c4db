import { type ByteStream, type Closable, type Context, type Fields, string } from 'thunderlet';
import { containers, type Sampler } from '../../bindings/containers.ts';

export const recordShape = { name: string(), bundle: string(), runtime: string() };

export interface Exit {
  readonly exitcode: number;
  readonly signal: number;
  readonly oomKills: number;
}

function parseExit(lines: string): Exit | undefined {
  const [, exitcode, signal, oomKills] = /^exited (\d+) (\d+) (\d+)$/m.exec(lines) ?? [];
  return exitcode === undefined
    ? undefined
    : { exitcode: Number(exitcode), signal: Number(signal), oomKills: Number(oomKills) };
}

/** One container, controlled through its shim. native/containers/shim.cc describes the protocol. */
export class Container {
  readonly id: string;
  readonly folder: string;
  readonly record: Fields<typeof recordShape>;
  /**
   * Resolves when the container is running. Rejects with the runtime's message if it fails to
   * start.
   */
  readonly started: Promise<void>;
  /**
   * Resolves when the shim has exited. The result is undefined unless the shim removed the
   * container first.
   */
  readonly exited: Promise<Exit | undefined>;
  pid = 0;
  sampler: Sampler | undefined;
  stopping = false;
  readonly #stream: ByteStream;
  readonly #owned: Closable;
  #isOpen = true;

  constructor(
    context: Context,
    id: string,
    record: Fields<typeof recordShape>,
    stream: ByteStream,
  ) {
    this.id = id;
    this.folder = `${context.volatilePath}/${id}`;
    this.record = record;
    this.#stream = stream;
    this.#owned = context.own({ close: () => this.#close() });
    let started: (pid: number) => void;
    const shimOutput = this.#readShim((pid) => started(pid));
    this.started = new Promise<number>((resolve, reject) => {
      started = resolve;
      shimOutput.then((lines) =>
        reject(new Error(/^failed (.*)/m.exec(lines)?.[1]?.trim() ?? 'its shim has died')),
      );
    }).then((pid) => this.#openSampler(pid));
    this.exited = shimOutput.then(parseExit);
  }

  /**
   * Returns everything that the shim wrote, once the shim has exited. The promise never settles if
   * the plugin is deactivated first.
   */
  async #readShim(started: (pid: number) => void): Promise<string> {
    let lines = '';
    for await (const bytes of this.#stream) {
      lines += new TextDecoder().decode(bytes);
      const pid = /^started (\d+)\n/.exec(lines)?.[1];
      if (pid !== undefined) {
        started(Number(pid));
      }
    }
    // A deactivation ends the stream too, but the container then runs on and must not be removed.
    if (!this.#isOpen) {
      return new Promise(() => {});
    }
    this.#owned.close();
    return lines;
  }

  signal(signal: 'SIGTERM' | 'SIGKILL'): void {
    if (this.#isOpen) {
      // A write fails if the shim has exited. #readShim finds that out from the end of the stream.
      this.#stream.write(signal === 'SIGKILL' ? 'K' : 'T').catch(() => undefined);
    }
  }

  async #openSampler(pid: number): Promise<void> {
    this.pid = pid;
    this.sampler = await containers.openSampler(`/proc/${pid}`, '/proc/self/mountinfo', this.id);
    if (!this.#isOpen) {
      this.#close();
    }
  }

  /** Closes the stream and the sampler. The container itself keeps running. */
  #close(): void {
    this.#isOpen = false;
    this.#stream.close();
    if (this.sampler) {
      containers.close(this.sampler);
      this.sampler = undefined;
    }
  }
}

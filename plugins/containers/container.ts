import { type ByteStream, type Closable, type Context, type Fields, string } from 'thunderlet';
import { containers, type Sampler } from '../../bindings/containers.ts';

export const recordShape = { name: string(), bundle: string(), runtime: string() };

export interface Exit {
  readonly exitcode: number;
  readonly signal: number;
  readonly memoryKills: number;
}

function exitIn(lines: string): Exit | undefined {
  const [, exitcode, signal, memoryKills] = /^exited (\d+) (\d+) (\d+)$/m.exec(lines) ?? [];
  return exitcode === undefined
    ? undefined
    : { exitcode: Number(exitcode), signal: Number(signal), memoryKills: Number(memoryKills) };
}

/** One container, seen through its shim. native/containers/shim.cc has their protocol. */
export class Container {
  readonly id: string;
  readonly folder: string;
  readonly record: Fields<typeof recordShape>;
  /** Resolves when it runs, and fails with the runtime's message. */
  readonly started: Promise<void>;
  /** Resolves when the shim has gone: with the exit, if it removed the container first. */
  readonly gone: Promise<Exit | undefined>;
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
    const transcript = this.#readShim((pid) => started(pid));
    this.started = new Promise<number>((resolve, reject) => {
      started = resolve;
      transcript.then((lines) =>
        reject(new Error(/^failed (.*)/m.exec(lines)?.[1]?.trim() ?? 'its shim has died')),
      );
    }).then((pid) => this.#sample(pid));
    this.gone = transcript.then(exitIn);
  }

  /** Gives all that the shim wrote, when it has gone. It never settles if the plugin stops first. */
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
      // If the shim has gone, the end of its stream says so.
      this.#stream.write(signal === 'SIGKILL' ? 'K' : 'T').catch(() => undefined);
    }
  }

  async #sample(pid: number): Promise<void> {
    this.pid = pid;
    this.sampler = await containers.openSampler(`/proc/${pid}`, '/proc/self/mountinfo', this.id);
    if (!this.#isOpen) {
      this.#close();
    }
  }

  /** The container itself runs on. */
  #close(): void {
    this.#isOpen = false;
    this.#stream.close();
    if (this.sampler) {
      containers.close(this.sampler);
      this.sampler = undefined;
    }
  }
}

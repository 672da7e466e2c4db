import type { Received, Stream } from '../../bindings/child.ts';
import { containers } from '../../bindings/containers.ts';
import type { Resource } from '../../bindings/core.ts';
import { text } from '../../bindings/text.ts';
import { type Closable, type Context, type Fields, string } from '../../lib/api.ts';

export const recordShape = { name: string(), bundle: string(), runtime: string() };

export interface Exit {
  readonly exitcode: number;
  readonly signal: number;
  readonly memoryKills: number;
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
  sampler: Resource | undefined;
  stopping = false;
  readonly #stream: Stream;
  readonly #owned: Closable;
  #isOpen = true;

  constructor(
    context: Context,
    id: string,
    record: Fields<typeof recordShape>,
    open: (received: Received) => Stream,
  ) {
    this.id = id;
    this.folder = `${context.volatilePath}/${id}`;
    this.record = record;
    let heard = '';
    let started: (pid: number) => void;
    let failed: (error: Error) => void;
    let gone: (exit: Exit | undefined) => void;
    this.started = new Promise<number>((resolve, reject) => {
      started = resolve;
      failed = reject;
    }).then((pid) => this.#sample(pid));
    this.gone = new Promise((resolve) => {
      gone = resolve;
    });
    this.#stream = open((bytes) => {
      heard += text.decode(bytes);
      const pid = /^started (\d+)\n/.exec(heard)?.[1];
      if (pid !== undefined) {
        started(Number(pid));
      }
      if (bytes.length === 0) {
        const [, exitcode, signal, memoryKills] = /^exited (\d+) (\d+) (\d+)$/m.exec(heard) ?? [];
        failed(new Error(/^failed (.*)/m.exec(heard)?.[1]?.trim() ?? 'its shim has died'));
        gone(
          exitcode
            ? {
                exitcode: Number(exitcode),
                signal: Number(signal),
                memoryKills: Number(memoryKills),
              }
            : undefined,
        );
        this.#owned.close();
      }
    });
    this.#owned = context.own({ close: () => this.#close() });
  }

  signal(signal: 'SIGTERM' | 'SIGKILL'): void {
    if (this.#isOpen) {
      this.#stream.write(signal === 'SIGKILL' ? 'K' : 'T');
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

import {
  type Closable,
  type Context,
  errorMessage,
  type Fields,
  oneOf,
  RpcError,
  redactSecrets,
  string,
} from 'thunderlet';
import { type TypedRelease, wrongParams } from './names.ts';

export const statusShape = {
  handle: string(),
  operation: oneOf(['Installing', 'Uninstalling', 'Downloading']),
  type: string(),
  id: string(),
  version: string(),
  status: oneOf(['Progress', 'Success', 'Failed', 'Cancelled']),
  details: string(),
};

export type Status = Fields<typeof statusShape>;

const rememberedHandles = 64;

/** A handle is a decimal number, as in LISA. It has to be unique, but need not be secret. */
export function newHandle(): string {
  return String(1e14 + Math.floor(Math.random() * 9e14));
}

export class Operation {
  readonly handle = newHandle();
  readonly kind: Status['operation'];
  readonly app: TypedRelease;
  readonly work: (operation: Operation) => Promise<void>;
  readonly ended: Promise<void>;
  percentage = 0;
  cancelled = false;
  committing = false;
  #details = '';
  #job: Closable | undefined;
  #end = () => {};
  readonly #emit: (status: Status) => void;

  constructor(
    kind: Operation['kind'],
    { type, id, version }: TypedRelease,
    work: Operation['work'],
    emit: (status: Status) => void,
  ) {
    this.kind = kind;
    this.app = { type, id, version };
    this.work = work;
    this.#emit = emit;
    this.ended = new Promise((resolve) => {
      this.#end = resolve;
    });
  }

  progress(stage: string, percentage: number): void {
    const details = `${stage} ${Math.max(percentage, this.percentage)} %`;
    this.percentage = Math.max(percentage, this.percentage);
    if (details !== this.#details && !this.cancelled) {
      this.#details = details;
      this.#report('Progress', details);
    }
  }

  /** Cancelling the operation will close `job`. */
  attachJob(job: Closable): void {
    this.#job = job;
    if (this.cancelled) {
      job.close();
    }
  }

  /** Throws if the operation has been cancelled. After this call it can no longer be cancelled. */
  beginCommit(): void {
    if (this.cancelled) {
      throw new Error('cancelled');
    }
    this.committing = true;
  }

  cancel(): void {
    this.cancelled = !this.committing;
    if (this.cancelled) {
      this.#job?.close();
    }
  }

  finish(failure: string | undefined): void {
    const status = this.cancelled ? 'Cancelled' : failure === undefined ? 'Success' : 'Failed';
    this.#report(status, status === 'Failed' ? (failure ?? '') : '');
    this.#end();
  }

  #report(status: Status['status'], details: string): void {
    this.#emit({ handle: this.handle, operation: this.kind, ...this.app, status, details });
  }
}

/** Operations run one at a time, in the order they were accepted. */
export class Queue {
  /** The first operation is running, or is about to run. */
  readonly operations: Operation[] = [];
  readonly #finished = new Map<string, number>();
  readonly #context: Context;
  readonly #limit: number;
  readonly #emit: (status: Status) => void;
  #running: Operation | undefined;

  constructor(context: Context, limit: number, emit: (status: Status) => void) {
    this.#context = context;
    this.#limit = limit;
    this.#emit = emit;
  }

  add(kind: Operation['kind'], app: TypedRelease, work: Operation['work']): string {
    if (this.operations.length >= this.#limit) {
      throw new RpcError(
        'ERROR_TOO_MANY_REQUESTS',
        `${this.#limit} operations are waiting (queuelimit)`,
      );
    }
    const operation = new Operation(kind, app, work, this.#emit);
    this.operations.push(operation);
    this.#startSoon();
    return operation.handle;
  }

  progress(handle: string): number {
    return this.#finished.get(handle) ?? this.#find(handle).percentage;
  }

  /** As in LISA, the last event goes out before this resolves. */
  async cancel(handle: string): Promise<void> {
    const operation = this.#find(handle);
    if (operation.committing) {
      throw wrongParams('it is too late to cancel');
    }
    await this.#stop(operation);
  }

  async close(): Promise<void> {
    await Promise.all([...this.operations].map((operation) => this.#stop(operation)));
  }

  #find(handle: string): Operation {
    const operation = this.operations.find((candidate) => candidate.handle === handle);
    if (operation === undefined) {
      throw wrongParams(
        this.#finished.has(handle) ? 'that operation has ended' : 'there is no such operation',
      );
    }
    return operation;
  }

  #stop(operation: Operation): Promise<void> {
    operation.cancel();
    if (operation !== this.#running) {
      this.#finish(operation, undefined);
    }
    return operation.ended;
  }

  /** Starts from a timer, so that the reply with the handle goes out before any event. */
  #startSoon(): void {
    this.#context.after(0, async () => {
      const [operation] = this.operations;
      if (operation && !this.#running) {
        this.#running = operation;
        const failure = await Promise.resolve(operation)
          .then(operation.work)
          .then(
            () => undefined,
            (error) => redactSecrets(errorMessage(error)),
          );
        this.#running = undefined;
        this.#finish(operation, failure);
      }
    });
  }

  #finish(operation: Operation, failure: string | undefined): void {
    const { handle, kind, app, cancelled, percentage } = operation;
    this.operations.splice(this.operations.indexOf(operation), 1);
    this.#finished.set(handle, failure === undefined && !cancelled ? 100 : percentage);
    if (this.#finished.size > rememberedHandles) {
      this.#finished.delete(this.#finished.keys().next().value as string);
    }
    if (failure !== undefined && !cancelled) {
      this.#context.log.error(`${kind} ${app.id} ${app.version} failed: ${failure}`);
    }
    operation.finish(failure);
    this.#startSoon();
  }
}

import { type Child, describeExit, spawn } from '../../../../bindings/child.ts';
import { host } from '../../../../bindings/host.ts';
import { RpcError } from '../../../base/errors.ts';
import { logsToSyslog } from '../../../base/log.ts';
import type { RpcHandlers } from '../../../sdk/jobs.ts';
import { Link } from './link.ts';

export const linkDescriptor = 3;

/** This host, started again as a child. It ends when we do. */
export class Worker<Theirs extends RpcHandlers<Theirs>, Ours extends RpcHandlers<Ours>> {
  readonly link: Link<Theirs, Ours>;
  /** Resolves when the process has gone, with how it went. */
  readonly ended: Promise<string>;
  readonly #child: Child;

  /** `label` is for people who read the process list. */
  constructor(label: string, handlers: Ours) {
    const command = [...host.command, '--worker', label, ...(logsToSyslog() ? ['-b'] : [])];
    this.#child = spawn(command, ['ignore', 'inherit', 'inherit', 'socket']);
    // What it sent before it went must be read first.
    let drained: () => void;
    const allRead = new Promise<void>((resolve) => {
      drained = resolve;
    });
    this.link = new Link(
      (received) => this.#child.stream(linkDescriptor, received),
      handlers,
      () => {
        this.kill();
        drained();
      },
    );
    this.ended = Promise.all([this.#child.exited, allRead]).then(([exit]) => {
      const cause = `the worker of ${label} ${describeExit(exit)}`;
      this.link.close(new RpcError('ERROR_UNAVAILABLE', cause));
      return cause;
    });
  }

  get id(): number {
    return this.#child.id;
  }

  kill(): void {
    this.#child.signal('SIGKILL');
  }
}

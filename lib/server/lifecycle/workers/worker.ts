import { type Child, describeExit, spawn } from '../../../../bindings/child.ts';
import { host } from '../../../../bindings/host.ts';
import { RpcError } from '../../../base/errors.ts';
import { logsToSyslog } from '../../../base/log.ts';
import type { RpcHandlers } from '../../../sdk/jobs.ts';
import { Link } from './link.ts';

export const linkDescriptor = 3;

/** A child process that runs this same host. The kernel kills it when this process ends. */
export class Worker<
  RemoteHandlers extends RpcHandlers<RemoteHandlers>,
  LocalHandlers extends RpcHandlers<LocalHandlers>,
> {
  readonly link: Link<RemoteHandlers, LocalHandlers>;
  /** Resolves when the process has exited, with a description of the exit. */
  readonly ended: Promise<string>;
  readonly #child: Child;

  /** `label` is for people who read the process list. */
  constructor(label: string, handlers: LocalHandlers) {
    const command = [...host.command, '--worker', label, ...(logsToSyslog() ? ['-b'] : [])];
    this.#child = spawn(command, ['ignore', 'inherit', 'inherit', 'socket']);
    // The worker's last messages must be read before its exit is reported.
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

import { describeExit, spawn } from '../../bindings/child.ts';
import { text } from '../../bindings/text.ts';
import { type Context, RpcError } from '../../lib/api.ts';
import { processIdentity } from '../../lib/base/proc.ts';
import { failure } from '../../lib/sdk/downloads/settings.ts';
import type { Installer } from './installer.ts';
import type { Request, UpgradeRecord } from './record.ts';

const quotedBytes = 500;

/**
 * Hands the verified file to another program. Killing a flasher can brick a box, so it is left to
 * finish whatever becomes of us, and writes to a file because a pipe to us could break.
 */
export class CommandInstaller implements Installer {
  readonly #context: Context;
  readonly #command: readonly string[];
  readonly #waittime: number;
  readonly #record: UpgradeRecord;

  constructor(
    context: Context,
    command: readonly string[],
    waittime: number,
    record: UpgradeRecord,
  ) {
    this.#context = context;
    this.#command = command.some((word) => word.includes('{file}'))
      ? command
      : [...command, '{file}'];
    this.#waittime = waittime;
    this.#record = record;
  }

  async plan(): Promise<undefined> {
    const { installer } = this.#record.content;
    if (installer && (await processIdentity(installer.id)) === installer.identity) {
      throw new RpcError(
        'ERROR_INPROGRESS',
        `an earlier installcommand is still running, as process ${installer.id}`,
      );
    }
  }

  async prepare(): Promise<void> {}

  async commit(staged: string, { name, type }: Request): Promise<void> {
    const log = `${staged}.log`;
    const command = this.#command.map((word) =>
      word.replace(/\{file\}|\{type\}/g, (mark) => (mark === '{file}' ? staged : type)),
    );
    const child = spawn(command, ['nothing', 'file', 'file'], {
      variables: { FIRMWARE_NAME: name, FIRMWARE_TYPE: type },
      file: log,
      mayOutliveUs: true,
    });
    let late = false;
    const giveUp = () => {
      late = true;
      child.signal('SIGKILL');
    };
    const timer =
      this.#waittime > 0 ? this.#context.after(this.#waittime * 1000, giveUp) : undefined;
    const identity = await processIdentity(child.id);
    await this.#record
      .update({ installer: identity ? { id: child.id, identity } : undefined })
      .catch(() => undefined);
    const exit = await child.exited;
    timer?.close();
    if (late) {
      throw failure('timedout', `${command[0]} took more than ${this.#waittime} s (waittime)`);
    }
    if (exit.status !== 0 || exit.signal !== 0) {
      const end = await this.#context.files.readEnd(log, quotedBytes).catch(() => undefined);
      const said = end ? text.decode(end).trim() : '';
      throw new Error(`${command[0]} ${describeExit(exit)}${said && `: ${said}`}`);
    }
  }
}

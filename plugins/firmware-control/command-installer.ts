import { type Context, errorWithCode, RpcError } from 'thunderlet';
import { describeExit, processIdentity } from 'thunderlet/system';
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
    const child = this.#context.spawn(command, {
      stdio: ['ignore', 'file', 'file'],
      logFile: log,
      variables: { FIRMWARE_NAME: name, FIRMWARE_TYPE: type },
      mayOutliveUs: true,
    });
    let late = false;
    const giveUp = () => {
      late = true;
      child.kill('SIGKILL');
    };
    const timer =
      this.#waittime > 0 ? this.#context.after(this.#waittime * 1000, giveUp) : undefined;
    const identity = await processIdentity(child.pid);
    await this.#record
      .update({ installer: identity ? { id: child.pid, identity } : undefined })
      .catch(() => undefined);
    const exit = await child.exited;
    timer?.close();
    if (late) {
      throw errorWithCode(
        'timedout',
        `${command[0]} took more than ${this.#waittime} s (waittime)`,
      );
    }
    if (exit.status !== 0 || exit.signal !== 0) {
      const end = await this.#context.files.readEnd(log, quotedBytes).catch(() => undefined);
      const said = end ? new TextDecoder().decode(end).trim() : '';
      throw new Error(`${command[0]} ${describeExit(exit)}${said && `: ${said}`}`);
    }
  }
}

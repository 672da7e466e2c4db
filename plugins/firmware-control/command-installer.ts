import { type Context, errorWithCode, RpcError } from 'thunderlet';
import { describeExit, processIdentity } from 'thunderlet/system';
import type { Installer } from './installer.ts';
import type { Request, UpgradeRecord } from './record.ts';

const logTailBytes = 500;

/**
 * Hands the verified file to another program. Killing a flasher can brick a box, so the program
 * keeps running even if the plugin or the server stops. Its output goes to a file, because a pipe
 * to a stopped server would break.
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
      word.replace(/\{file\}|\{type\}/g, (placeholder) =>
        placeholder === '{file}' ? staged : type,
      ),
    );
    const child = this.#context.spawn(command, {
      stdio: ['ignore', 'file', 'file'],
      logFile: log,
      variables: { FIRMWARE_NAME: name, FIRMWARE_TYPE: type },
      mayOutliveUs: true,
    });
    let timedOut = false;
    const onTimeout = () => {
      timedOut = true;
      child.kill('SIGKILL');
    };
    const timer =
      this.#waittime > 0 ? this.#context.after(this.#waittime * 1000, onTimeout) : undefined;
    const identity = await processIdentity(child.pid);
    await this.#record
      .update({ installer: identity ? { id: child.pid, identity } : undefined })
      .catch(() => undefined);
    const exit = await child.exited;
    timer?.close();
    if (timedOut) {
      throw errorWithCode(
        'timedout',
        `${command[0]} took more than ${this.#waittime} s (waittime)`,
      );
    }
    if (exit.status !== 0 || exit.signal !== 0) {
      const tail = await this.#context.files.readEnd(log, logTailBytes).catch(() => undefined);
      const output = tail ? new TextDecoder().decode(tail).trim() : '';
      throw new Error(`${command[0]} ${describeExit(exit)}${output && `: ${output}`}`);
    }
  }
}

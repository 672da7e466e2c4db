// Where the choice of slot is kept. Each backend reads and writes the same few variables.

import type { Context } from 'thunderlet';
import { folderOf } from 'thunderlet/storage';
import type { Settings } from './settings.ts';

export interface Bootloader {
  /** Returns lines of name=value. Unrelated lines may be among them. */
  read(): Promise<string>;
  /** Writes atomically: after a power cut, the values are either all old or all new. */
  write(assignments: readonly string[]): Promise<void>;
}

const timeoutMs = 30_000;

function lines(assignments: readonly string[]): string {
  return `${assignments.join('\n')}\n`;
}

function fileBootloader({ files, persistentPath }: Context, { bootfile }: Settings): Bootloader {
  const path = bootfile || `${persistentPath}/boot.env`;
  return {
    read: async () =>
      new TextDecoder().decode((await files.read(path, 64 * 1024)) ?? new Uint8Array()),
    async write(assignments) {
      await files.makeFolders(folderOf(path));
      await files.replace(path, lines(assignments));
    },
  };
}

function uBootBootloader(context: Context, { fwenvconfig }: Settings): Bootloader {
  const config = fwenvconfig ? ['-c', fwenvconfig] : [];
  const script = `${context.persistentPath}/fw_setenv.script`;
  return {
    read: () => context.run(['fw_printenv', ...config], { timeoutMs }),
    async write(assignments) {
      // fw_setenv stores all the assignments of a script in one write.
      await context.files.replace(script, lines(assignments));
      await context.run(['fw_setenv', ...config, '-s', script], { timeoutMs, mayOutliveUs: true });
    },
  };
}

function commandBootloader(context: Context, { bootcommand }: Settings): Bootloader {
  if (bootcommand === undefined) {
    throw new Error('the bootloader "command" needs a "bootcommand"');
  }
  return {
    read: () => context.run([...bootcommand, 'get'], { timeoutMs }),
    async write(assignments) {
      await context.run([...bootcommand, 'set', ...assignments], { timeoutMs, mayOutliveUs: true });
    },
  };
}

export const bootloaders = {
  file: fileBootloader,
  uboot: uBootBootloader,
  command: commandBootloader,
};

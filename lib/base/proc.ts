// Facts from /proc.

import { files } from '../../bindings/files.ts';

/** The text of a small file, such as one in /proc or /sys, or '' if it cannot be read. */
export async function readSystemFile(path: string): Promise<string> {
  return (await files.readText(path).catch(() => undefined)) ?? '';
}

/** A text that differs from one boot of the box to the next. */
export async function bootId(): Promise<string> {
  return (await readSystemFile('/proc/sys/kernel/random/boot_id')).trim();
}

/** The fields of /proc/ID/stat that follow the program's name. */
export async function statFields(id: number | 'self'): Promise<string[]> {
  return (await readSystemFile(`/proc/${id}/stat`)).split(') ').at(-1)?.split(' ') ?? [];
}

/**
 * A text that names one running process, and no other that has had or will have its id, even after
 * a reboot. It is undefined if the process has ended.
 */
export async function processIdentity(id: number): Promise<string | undefined> {
  const fields = await statFields(id);
  const [state, startTime] = [fields[0], fields[19]];
  return startTime === undefined || state === 'Z'
    ? undefined
    : `${await bootId()} ${id} ${startTime}`;
}

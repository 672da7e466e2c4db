// Facts from /proc.

import { files } from '../../bindings/files.ts';
import { text } from '../../bindings/text.ts';

/** A small file's text, or '' if it cannot be read. */
export async function readSystemFile(path: string): Promise<string> {
  const bytes = await files.read(path, 1024 * 1024).catch(() => undefined);
  return bytes ? text.decode(bytes) : '';
}

/** Differs from one boot to the next. */
export async function bootId(): Promise<string> {
  return (await readSystemFile('/proc/sys/kernel/random/boot_id')).trim();
}

/** Those of /proc/ID/stat that follow the name. */
export async function statFields(id: number | 'self'): Promise<string[]> {
  return (await readSystemFile(`/proc/${id}/stat`)).split(') ').at(-1)?.split(' ') ?? [];
}

/** Tells a running process from any other that has had its id. Undefined if it has ended. */
export async function processIdentity(id: number): Promise<string | undefined> {
  const fields = await statFields(id);
  const [state, startTime] = [fields[0], fields[19]];
  return startTime === undefined || state === 'Z'
    ? undefined
    : `${await bootId()} ${id} ${startTime}`;
}

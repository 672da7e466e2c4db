import { files } from '../../bindings/files.ts';
import { currentProcess } from '../../bindings/process.ts';
import { text } from '../../bindings/text.ts';
import { CallError } from '../client/errors.ts';
import { loadConfig } from '../server/config/config.ts';
import { configPathOf, serverNames } from '../server/config/default-path.ts';
import type { Invocation } from './arguments.ts';

export class NoServer extends CallError {}

/** From the kernel's table, where the flag 00010000 marks a socket that listens. */
async function listeningSockets(): Promise<string[]> {
  const table = text.decode((await files.read('/proc/net/unix', 2 ** 24)) ?? new Uint8Array());
  return [...table.matchAll(/^\S+ \S+ \S+ 00010000 \S+ \S+ +\d+ (\/.*)$/gm)].map(
    ([, path]) => path as string,
  );
}

/** A URL, or the path of a socket. */
export async function findServer({ url, config }: Invocation): Promise<string> {
  const named =
    url ?? (config ? (await loadConfig(config)).socket : currentProcess.variable('THUNDERLET_URL'));
  if (named) {
    return named;
  }
  const socketOf = (name: string) =>
    loadConfig(configPathOf(name)).then(
      ({ socket }) => socket,
      () => '',
    );
  const configured = await Promise.all(serverNames.map(socketOf));
  const listening = await listeningSockets();
  const usual = configured.find((path) => listening.includes(path));
  const [only, ...others] = usual
    ? [usual]
    : listening.filter((path) => path.endsWith('/thunderlet.sock'));
  if (only === undefined || others.length > 0) {
    const found = only
      ? `several servers are running (${[only, ...others].join(', ')})`
      : 'no server was found';
    throw new (only ? CallError : NoServer)(
      'ERROR_CONNECTION_CLOSED',
      `${found}: name one with -c FILE or --url`,
    );
  }
  return only;
}

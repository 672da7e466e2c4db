import { type Context, RpcError } from 'thunderlet';
import { userId } from 'thunderlet/system';
import type { Settings } from './settings.ts';

export interface Bundle {
  /** The real path, with symbolic links resolved. */
  readonly folder: string;
  /** True if the box's operator put the bundle there, and false if it was downloaded. */
  readonly isTrusted: boolean;
  /** The data folder of an installed app. */
  readonly dataPath?: string;
}

/**
 * Checks that root or the server's user owns each part of the path below `base`. The volatile path
 * is often /tmp, where anyone can make a folder.
 */
async function hasTrustedOwner(
  { files }: Context,
  base: string,
  names: readonly string[],
): Promise<boolean> {
  const paths = names.map((_, index) => [base, ...names.slice(0, index + 1)].join('/'));
  const statuses = await Promise.all(paths.map((path) => files.status(path)));
  return statuses.every((status) => status?.uid === 0 || status?.uid === userId());
}

async function findInstalled(
  context: Context,
  callsign: string,
  name: string,
): Promise<Bundle | undefined> {
  const [id, ...version] = name.split(':');
  try {
    const found = await context.call(`${callsign}.locate`, { id, version: version.join(':') });
    const { path, dataPath } = found as { path: string; dataPath: string };
    return { folder: await context.files.realPath(path), isTrusted: false, dataPath };
  } catch (error) {
    if (error instanceof RpcError) {
      return undefined;
    }
    throw error;
  }
}

export async function findBundle(
  context: Context,
  settings: Settings,
  name: string,
): Promise<Bundle> {
  const { persistent, volatile, data } = context.serverPaths;
  const isValidName = /^[^./\p{Cc}][^/\p{Cc}]{0,200}$/u.test(name);
  const candidates = [
    ...[volatile, persistent, data].map((base) => [base, name, 'Container']),
    ...settings.bundles.map((base) => [base, name]),
  ];
  for (const [base = '', ...names] of isValidName ? candidates : []) {
    const folder = [base, ...names].join('/');
    if (await context.files.exists(`${folder}/config.json`)) {
      const isTrusted = await hasTrustedOwner(context, base, [...names, 'config.json']);
      return { folder: await context.files.realPath(folder), isTrusted };
    }
  }
  const installed = isValidName
    ? await findInstalled(context, settings.packagemanager, name)
    : undefined;
  if (installed === undefined) {
    throw new RpcError('ERROR_UNAVAILABLE', `there is no bundle or installed app named "${name}"`);
  }
  return installed;
}

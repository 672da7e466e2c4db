import { type Context, RpcError } from 'thunderlet';
import { userId } from 'thunderlet/system';
import type { Settings } from './settings.ts';

export interface Bundle {
  /** Without links. */
  readonly folder: string;
  /** It was put there by whoever runs the box, and was not downloaded. */
  readonly isTrusted: boolean;
  /** The data of an installed app. */
  readonly dataPath?: string;
}

/** The volatile path is often /tmp, where anyone can make a folder. */
async function isOurs(
  { files }: Context,
  base: string,
  names: readonly string[],
): Promise<boolean> {
  const steps = names.map((_, index) => [base, ...names.slice(0, index + 1)].join('/'));
  const statuses = await Promise.all(steps.map((path) => files.status(path)));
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
  const isName = /^[^./\p{Cc}][^/\p{Cc}]{0,200}$/u.test(name);
  const places = [
    ...[volatile, persistent, data].map((base) => [base, name, 'Container']),
    ...settings.bundles.map((base) => [base, name]),
  ];
  for (const [base = '', ...names] of isName ? places : []) {
    const folder = [base, ...names].join('/');
    if (await context.files.exists(`${folder}/config.json`)) {
      const isTrusted = await isOurs(context, base, [...names, 'config.json']);
      return { folder: await context.files.realPath(folder), isTrusted };
    }
  }
  const installed = isName
    ? await findInstalled(context, settings.packagemanager, name)
    : undefined;
  if (installed === undefined) {
    throw new RpcError('ERROR_UNAVAILABLE', `there is no bundle or installed app named "${name}"`);
  }
  return installed;
}

import { type Context, errorCode, errorMessage, RpcError } from 'thunderlet';
import { resolveBelow } from 'thunderlet/storage';
import type { Framework } from '../../lib/server/system-plugins.ts';
import { launchOf } from '../../lib/server/system-plugins.ts';

function outsideError(path: string): RpcError {
  return new RpcError('ERROR_PRIVILIGED_REQUEST', `${path} is not inside the persistent path`);
}

/**
 * Throws if a running plugin's folder overlaps `target`. That plugin has its files open, and may
 * have told clients that their content is stored.
 */
function checkUnused({ registry, config }: Framework, target: string): void {
  const user = registry.all().find((service) => {
    const folder = `${launchOf(service, config).persistentPath}/`;
    const isRunning =
      service.active !== undefined ||
      service.state === 'Activation' ||
      service.state === 'Deactivation';
    return (
      isRunning &&
      service.callsign !== 'Controller' &&
      (folder.startsWith(`${target}/`) || target.startsWith(folder))
    );
  });
  if (user) {
    throw new RpcError('ERROR_ILLEGAL_STATE', `${user.callsign} must be deactivated first`);
  }
}

/**
 * Looks for `path` in the Controller's own folder, as Thunder does, and then in the server's
 * persistent path.
 */
export async function deleteStored(
  context: Context,
  framework: Framework,
  path: string,
): Promise<void> {
  if (path.startsWith('/') || path.split('/').includes('..')) {
    throw outsideError(path);
  }
  for (const base of [context.persistentPath, framework.config.persistentpath]) {
    const target = resolveBelow(base, path);
    if (target === undefined) {
      throw outsideError(path);
    }
    checkUnused(framework, target);
    try {
      if (await context.files.removeBelow(base, target.slice(base.length).replace(/^\//, ''))) {
        return;
      }
    } catch (error) {
      const throughLink = errorCode(error) === 'ENOTDIR' || errorCode(error) === 'ELOOP';
      throw throughLink
        ? outsideError(path)
        : new RpcError('ERROR_DESTRUCTION_FAILED', errorMessage(error));
    }
  }
  throw new RpcError('ERROR_UNKNOWN_KEY', `there is no ${path} in the persistent path`);
}

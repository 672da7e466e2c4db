import { files } from '../../../bindings/files.ts';
import { type Source, transfer } from '../../../bindings/transfer.ts';
import { errorMessage } from '../../base/errors.ts';
import { resolveBelow } from '../../base/paths.ts';
import { failure } from './settings.ts';

/**
 * Opens a file if its real path is inside one of the folders. A USB stick may hold a link to
 * anywhere.
 */
export async function openLocal(path: string, folders: readonly string[]): Promise<Source> {
  let source: Source;
  try {
    source = transfer.openSource(path);
  } catch (error) {
    throw failure('unavailable', errorMessage(error));
  }
  for (const folder of folders) {
    const real = await files.realPath(folder).catch(() => undefined);
    if (real !== undefined && resolveBelow(real, transfer.pathOf(source))) {
      return source;
    }
  }
  throw failure('forbidden', `${path} leads out of the configured "folders"`);
}

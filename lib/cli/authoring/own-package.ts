// Thunderlet is on no registry, so a new plugin's folder gets a tarball of the package that made it.

import { files } from '../../../bindings/files.ts';
import { host } from '../../../bindings/host.ts';
import { text } from '../../../bindings/text.ts';
import { folderOf, nameOf } from '../../base/paths.ts';
import { runCommand } from '../../base/run-command.ts';

const maxManifestBytes = 1024 * 1024;

/** The checkout or the installed package that this program is part of. A box has neither. */
async function packageFolder(): Promise<string | undefined> {
  const program = host.command.at(-1) ?? '/';
  const [, folder] = /^(.*)\/(build(\/js)?|prebuilds\/[^/]+)\/[^/]+$/.exec(program) ?? [];
  const manifest = folder && (await files.read(`${folder}/package.json`, maxManifestBytes));
  return manifest && JSON.parse(text.decode(manifest)).name === 'thunderlet' ? folder : undefined;
}

/** Makes `tarball`, which must have the name that `npm pack` gives. Throws if it cannot. */
export async function packOwnPackage(tarball: string): Promise<void> {
  const folder = await packageFolder();
  if (folder === undefined) {
    throw new Error('this executable is not part of the npm package');
  }
  await files.makeFolders(folderOf(tarball));
  if (await files.exists(`${folder}/lib/main.ts`)) {
    await runCommand(['npm', 'pack', folder, '--pack-destination', folderOf(tarball)]).output;
    return;
  }
  // An installed package is already what a tarball holds. npm cannot pack it again, because it
  // lacks the script that prepares it.
  const name = nameOf(folder);
  const omitted = `--exclude=${name}/node_modules`;
  await runCommand(['tar', 'czf', tarball, omitted, '-C', folderOf(folder), name]).output;
}

// `thunderlet new`.

import { version } from 'thunderlet:build';
import { template } from 'thunderlet:template';
import { files } from '../../../bindings/files.ts';
import { currentProcess } from '../../../bindings/process.ts';
import { errorMessage } from '../../base/errors.ts';
import { folderOf, resolvePath } from '../../base/paths.ts';
import { runCommand } from '../../base/run-command.ts';
import { print, printError } from '../output.ts';
import { UsageError } from '../server-options.ts';
import { packOwnPackage } from './own-package.ts';

const tarball = `vendor/thunderlet-${version}.tgz`;

/** The template is examples/plugin, under another name. */
export async function scaffold([given = '']: readonly string[]): Promise<void> {
  if (!/^[a-z][a-z\d]*(-[a-z\d]+)*$/i.test(given)) {
    throw new UsageError('a name has letters, digits and hyphens, and starts with a letter');
  }
  const classname = given.replace(/(?:^|-)(.)/g, (_, letter) => letter.toUpperCase());
  if (['Controller', 'SecurityAgent', 'Plugin'].includes(classname)) {
    throw new UsageError(`the class name ${classname} is taken`);
  }
  if (await files.exists(given)) {
    throw new Error(`${given} exists already`);
  }
  const folder = resolvePath(currentProcess.workingFolder(), given);
  for (const [name, content] of Object.entries(template)) {
    await files.makeFolders(folderOf(`${folder}/${name}`));
    await files.replace(
      `${folder}/${name}`,
      content
        .replace(/Volume|volume/g, (word) => (word === 'Volume' ? classname : given.toLowerCase()))
        .replace('"file:../.."', `"file:${tarball}"`),
    );
  }
  await packOwnPackage(`${folder}/${tarball}`).catch((error) =>
    printError(`warning: copy the npm package to ${given}/${tarball} (${errorMessage(error)})`),
  );
  // `files` makes private files, as a server's state should be. This mode follows the umask.
  await runCommand(['chmod', '-R', '+rw', folder]).output;
  print(
    `Made ${given}/, with the class ${classname} in src/index.ts. Next:\n\n  cd ${given} && npm install && npm test`,
  );
}

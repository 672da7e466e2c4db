// The commands for those who write a plugin.

import { template } from 'thunderlet:template';
import { files } from '../../bindings/files.ts';
import { host } from '../../bindings/host.ts';
import { currentProcess } from '../../bindings/process.ts';
import { folderOf, resolvePath } from '../base/paths.ts';
import { print } from './output.ts';
import { UsageError } from './server-options.ts';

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
  for (const [name, content] of Object.entries(template)) {
    const path = resolvePath(currentProcess.workingFolder(), `${given}/${name}`);
    await files.makeFolders(folderOf(path));
    await files.replace(
      path,
      content.replace(/Volume|volume/g, (word) =>
        word === 'Volume' ? classname : given.toLowerCase(),
      ),
    );
  }
  print(
    `Made ${given}/, with the class ${classname} in src/index.ts. Next:\n\n  cd ${given} && npm test`,
  );
}

export async function bundle([entry = '', output = '']: readonly string[]): Promise<void> {
  if (!/\.m?js$/.test(output)) {
    throw new UsageError(
      'the bundle must be named NAME.js, which is how a locator is known to be one',
    );
  }
  const [from, to] = await Promise.all(
    [entry, output].map((path) => files.realPath(path).catch(() => path)),
  );
  if (from === to) {
    throw new UsageError('the bundle would overwrite its source');
  }
  if (host.bundlePlugin === undefined) {
    throw new Error('bundling needs Node.js: run "npx thunderlet bundle"');
  }
  await host.bundlePlugin(entry, output);
}

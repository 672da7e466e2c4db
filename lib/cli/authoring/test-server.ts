import { files } from '../../../bindings/files.ts';
import { currentProcess } from '../../../bindings/process.ts';
import { folderOf, nameOf, resolvePath } from '../../base/paths.ts';
import type { Server } from '../../server/embedded.ts';
import { commandOf, spawnServer } from './server-process.ts';

export interface TestServerOptions {
  /** The default is QuickJS, which is what a box runs. */
  readonly host?: 'QuickJS' | 'Node.js';
}

const pathKeys = ['configs', 'datapath', 'persistentpath', 'socket', 'systempath', 'volatilepath'];

/**
 * Starts a server for a test, in a process of its own, and resolves when its plugins have started.
 * `configuration` is what a main file would hold, with relative paths from the working folder. By
 * default the server has a free port, and a temporary folder for its state that `stop` removes. A
 * result or an event that breaks its declared schema is an error.
 */
export async function startTestServer(
  configuration: object,
  { host = 'QuickJS' }: TestServerOptions = {},
): Promise<Server> {
  const absolute = (path: string) => resolvePath(currentProcess.workingFolder(), path);
  const name = `thunderlet-test-${Math.random().toString(36).slice(2)}`;
  const folder = absolute(`${currentProcess.variable('TMPDIR') || '/tmp'}/${name}`);
  const given = Object.entries(configuration).map(([key, value]) => [
    key,
    pathKeys.includes(key) && typeof value === 'string' && value ? absolute(value) : value,
  ]);
  const defaults = { port: 0, persistentpath: 'persistent', volatilepath: 'volatile' };
  const content = JSON.stringify({ ...defaults, ...Object.fromEntries(given) });
  const removeFolder = async () => {
    await files.removeBelow(folderOf(folder), nameOf(folder));
  };
  try {
    await files.writeTransient(`${folder}/config.json`, content);
    const server = spawnServer(commandOf(host), `${folder}/config.json`);
    return { ...(await server.ready), stop: () => server.stop().then(removeFolder) };
  } catch (error) {
    await removeFolder();
    throw error;
  }
}

import { currentProcess } from '../../../bindings/process.ts';
import { server } from '../../../bindings/server.ts';
import { text } from '../../../bindings/text.ts';
import { errorMessage } from '../../base/errors.ts';
import { log } from '../../base/log.ts';
import { folderOf, resolvePath } from '../../base/paths.ts';
import { argumentList } from '../../schema/command.ts';
import { configured } from '../../schema/configured.ts';
import {
  anything,
  array,
  boolean,
  copyOf,
  integer,
  object,
  oneOf,
  optional,
  type Schema,
  string,
  ValidationError,
} from '../../schema/schema.ts';
import { ipNetwork, type Network } from '../../sdk/net/networks.ts';
import { type JsonFile, readJsonFile } from '../../sdk/storage/json-file.ts';
import { userOrGroup } from '../../sdk/system/users.ts';
import { defaultConfigPath } from './default-path.ts';
import { reportKeys } from './keys.ts';
import { type Limits, limitsShape } from './limits.ts';
import type { PluginEntry } from './plugin-entry.ts';
import { PluginList } from './plugin-list.ts';
import { type ProcessSettings, processShape } from './process.ts';

/** Paths are absolute, without a final slash. */
export interface Config {
  readonly port: number;
  readonly binding: string;
  readonly socket: string;
  readonly socketgroup: string | undefined;
  readonly persistentpath: string;
  readonly volatilepath: string;
  readonly datapath: string;
  readonly systempath: string;
  readonly ipv6: boolean;
  readonly console: boolean;
  /** The first name in the path of a REST request. */
  readonly prefix: string;
  readonly loglevel: 'info' | 'debug';
  readonly idletime: number;
  readonly compatibility: '5' | '4.4';
  readonly origins: readonly string[];
  readonly trustednetworks: readonly Network[];
  readonly disablepluginautoactivation: boolean;
  readonly rebootcommand: readonly string[] | undefined;
  readonly process: ProcessSettings;
  /**
   * A SecurityAgent's entry was invalid, so tokens must be required although none can be issued.
   */
  readonly hasInvalidSecurityAgent: boolean;
  readonly limits: Limits;
  readonly plugins: readonly PluginEntry[];
}

const path = optional(string(), '');
const maxSocketPathBytes = 107;

const binding: Schema<string> = {
  json: { type: 'string' },
  read(value) {
    const address = value === 'localhost' ? '127.0.0.1' : string().read(value);
    if (address.includes('\0') || server.parseAddress(address) === undefined) {
      throw new ValidationError('is not an IP address');
    }
    return address;
  },
};

const shape = {
  port: optional(integer({ min: 0, max: 65535 }), 80),
  binding: optional(binding, '127.0.0.1'),
  socket: path,
  socketgroup: optional(userOrGroup),
  persistentpath: path,
  volatilepath: path,
  datapath: path,
  systempath: path,
  configs: path,
  plugins: optional(array(anything()), []),
  ipv6: optional(boolean(), false),
  console: optional(boolean(), true),
  prefix: optional(string({ min: 1 }), 'Service'),
  loglevel: optional(oneOf(['info', 'debug']), 'info'),
  idletime: optional(integer({ min: 0, max: 1_000_000 }), 0),
  compatibility: optional(oneOf(['5', '4.4']), '5'),
  origins: optional(array(string({ min: 1 })), []),
  trustednetworks: optional(array(ipNetwork), []),
  disablepluginautoactivation: optional(boolean(), false),
  rebootcommand: optional(argumentList()),
  process: optional(object(processShape), {}),
  limits: optional(object(limitsShape)),
};

const ignoredKeys = `version model signature interface redirect ethernetcard communicator
  extensionpath proxystubpath postmortempath extensionconfigs linkerpluginpaths extensions
  authorizedextensions discovery throttle channel_throttle exitreasons legacyinitialize
  softkillcheckwaittime hardkillcheckwaittime outofprocesswaittime messaging tracing input
  environments observe ccdr latitude longitude hibernate processcontainers customcodelibrary
  postmortemworkerpoolsink postmortemcallstacksink process.policy process.stacksize
  process.queuesize process.threadpoolcount process.lowprioritythreadcount
  process.mediumprioritythreadcount`;

function defaultPersistentPath(): string {
  const home = currentProcess.variable('HOME');
  const state = currentProcess.variable('XDG_STATE_HOME');
  if (state) {
    return `${state}/thunderlet`;
  }
  return currentProcess.userId() === 0 || !home
    ? '/var/lib/thunderlet'
    : `${home}/.local/state/thunderlet`;
}

/** What runs when no file is named and the default one is not there. */
const defaultConfig = { port: 9998, plugins: [{ classname: 'Dictionary' }] };

/** Presents an object as a JsonFile. The object is copied, because validation fills in defaults. */
function asFile(path: string, content: object): JsonFile {
  const value = copyOf(content);
  const check: JsonFile['check'] = async (read) => {
    try {
      return read(value);
    } catch (error) {
      throw error instanceof ValidationError ? new Error(error.describe('configuration')) : error;
    }
  };
  return { path, value, check };
}

async function openMainFile(named: string | object | undefined): Promise<JsonFile> {
  if (typeof named === 'object') {
    return asFile(`${currentProcess.workingFolder()}/(configuration)`, named);
  }
  const path = resolvePath(currentProcess.workingFolder(), named ?? defaultConfigPath);
  const file = await readJsonFile(path);
  if (file === undefined && named !== undefined) {
    throw new Error(`cannot read ${path}: No such file or directory`);
  }
  return file ?? asFile(defaultConfigPath, defaultConfig);
}

/** Throws for a fault in the main file, with its name, the line and the cause. */
export async function loadConfig(named: string | object | undefined): Promise<Config> {
  const file = await openMainFile(named);
  const main = await file.check(configured(object(shape)).read);
  reportKeys(file.path, shape, file.value, ignoredKeys);
  const resolve = (given: string, fallback: string) =>
    resolvePath(folderOf(file.path), given || fallback);

  const rejectKey = (key: string, message: string) =>
    file.check(() => {
      throw new ValidationError(message, [key]);
    });

  const plugins = new PluginList();
  await plugins.addInline(file, main.plugins);
  const configs = resolve(main.configs, 'plugins');
  // A program that passes an object may have an unrelated plugins/ in its working folder, so the
  // folder is then read only if `configs` names it.
  if (typeof named !== 'object' || main.configs) {
    const found = await plugins
      .addFolder(configs)
      .catch((error) => rejectKey('configs', `is no folder to read: ${errorMessage(error)}`));
    if (!found && main.configs) {
      log.warning(`${file.path}: configs names ${configs}, which does not exist`);
    }
  }

  const volatilepath = resolve(main.volatilepath, '/tmp');
  const socket = resolve(main.socket, `${volatilepath}/thunderlet.sock`);
  if (text.byteLength(socket) > maxSocketPathBytes) {
    await rejectKey(
      'socket',
      `is ${socket}, and a socket's path has at most ${maxSocketPathBytes} bytes`,
    );
  }
  return {
    port: main.port,
    binding: main.binding,
    socket,
    socketgroup: main.socketgroup,
    persistentpath: resolve(main.persistentpath, defaultPersistentPath()),
    volatilepath,
    datapath: resolve(main.datapath, '/usr/share/thunderlet'),
    systempath: resolve(main.systempath, '/usr/lib/thunderlet/plugins'),
    ipv6: main.ipv6,
    console: main.console,
    prefix: main.prefix.replaceAll('/', ''),
    loglevel: main.loglevel,
    idletime: main.idletime,
    compatibility: main.compatibility,
    origins: main.origins,
    trustednetworks: main.trustednetworks,
    disablepluginautoactivation: main.disablepluginautoactivation,
    rebootcommand: main.rebootcommand,
    process: main.process,
    hasInvalidSecurityAgent: plugins.hasInvalidSecurityAgent,
    limits: main.limits ?? object(limitsShape).read({}),
    plugins: plugins.entries,
  };
}

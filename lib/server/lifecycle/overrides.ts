import { files } from '../../../bindings/files.ts';
import { text } from '../../../bindings/text.ts';
import { errorMessage } from '../../base/errors.ts';
import { log } from '../../base/log.ts';
import { Mutex } from '../../base/mutex.ts';
import { folderOf } from '../../base/paths.ts';
import { configured } from '../../schema/configured.ts';
import {
  type Fields,
  isObject,
  object,
  oneOf,
  optional,
  readAt,
  ValidationError,
} from '../../schema/schema.ts';
import { checkFormatVersion } from '../../sdk/storage/format.ts';
import {
  ContentError,
  type JsonFile,
  maxJsonBytes,
  readJsonFile,
} from '../../sdk/storage/json-file.ts';
import { setAside } from '../../sdk/storage/set-aside.ts';
import { configurationSchema } from '../config/plugin-entry.ts';
import type { Service } from './service.ts';

const version = 1;

const startmode = optional(oneOf(['Activated', 'Deactivated', 'Unavailable']));
// Thunder 4.4 calls the start mode `startup`.
const shape = { configuration: optional(configurationSchema), startmode, startup: startmode };

const overrideSchema = configured(object(shape));

type Override = Fields<typeof shape>;

function readAll(whole: unknown, name: string): [string, Override][] {
  const plugins = isObject(whole) ? whole[name] : undefined;
  if (!isObject(plugins)) {
    throw new ValidationError('must be an object', [name]);
  }
  return Object.entries(plugins).map(([callsign, value]) => [
    callsign,
    readAt(callsign, overrideSchema, value),
  ]);
}

/**
 * The configurations that `Controller.persist` has stored. They override the configuration files.
 */
export class Overrides {
  readonly #folder: string;
  readonly #path: string;
  #stored = new Map<string, Override>();
  /** Why the file must not be replaced. */
  #readOnlyReason: string | undefined;
  readonly #mutex = new Mutex();

  constructor(persistentpath: string) {
    this.#folder = persistentpath;
    this.#path = `${persistentpath}/Controller/overrides.json`;
  }

  async applyTo(services: readonly Service[]): Promise<void> {
    try {
      const file = await readJsonFile(this.#path);
      this.#stored = new Map(await (file ? this.#readOurs(file) : this.#readThunders(services)));
    } catch (error) {
      log.error(`${errorMessage(error)}; stored configurations are not used`);
      await this.#setAsideIfDamaged(error);
    }
    for (const service of services) {
      const override = this.#stored.get(service.callsign);
      if (override && service.callsign !== 'Controller') {
        service.configuration = override.configuration ?? service.configuration;
        service.startmode = override.startmode ?? override.startup ?? service.startmode;
      }
    }
  }

  /** Stores how these plugins differ from their files. */
  save(
    services: readonly Pick<Service, 'callsign' | 'configuration' | 'startmode' | 'entry'>[],
  ): Promise<void> {
    return this.#mutex.run(async () => {
      if (this.#readOnlyReason !== undefined) {
        throw new Error(this.#readOnlyReason);
      }
      const stored = new Map(this.#stored);
      for (const { callsign, configuration, startmode, entry } of services) {
        const changed = JSON.stringify(configuration) !== JSON.stringify(entry.configuration);
        stored.delete(callsign);
        if (changed || startmode !== entry.startmode) {
          stored.set(callsign, {
            configuration: changed ? configuration : undefined,
            startmode: startmode === entry.startmode ? undefined : startmode,
          });
        }
      }
      const content = JSON.stringify({ version, plugins: Object.fromEntries(stored) });
      if (text.byteLength(content) > maxJsonBytes) {
        throw new Error(`the configurations are more than ${maxJsonBytes} bytes together`);
      }
      await files.makeFolders(folderOf(this.#path));
      await files.replace(this.#path, content);
      this.#stored = stored;
    });
  }

  #readOurs(file: JsonFile): Promise<[string, Override][]> {
    checkFormatVersion(file.path, isObject(file.value) && file.value.version, version);
    return file.check((value) => readAll(value, 'plugins'));
  }

  /**
   * Reads Thunder's overrides, which apply until our own file exists. Thunder's files are never
   * changed.
   */
  async #readThunders(services: readonly Service[]): Promise<[string, Override][]> {
    const take = async (path: string, read: (value: unknown) => [string, Override][]) => {
      try {
        return (await (await readJsonFile(`${this.#folder}/${path}`))?.check(read)) ?? [];
      } catch (error) {
        log.error(`${errorMessage(error)}; this stored configuration is not used`);
        return [];
      }
    };
    const found = await Promise.all([
      take('PluginHost/override.json', (value) => readAll(value, 'Services')),
      ...services.map(({ callsign }) =>
        take(`Thunder/services/${callsign}.json`, (value) => [
          [callsign, overrideSchema.read(value)],
        ]),
      ),
    ]);
    return found.flat();
  }

  async #setAsideIfDamaged(error: unknown): Promise<void> {
    try {
      if (!(error instanceof ContentError)) {
        throw error;
      }
      log.warning(`${this.#path} is kept as ${await setAside(this.#path)}`);
      await this.save([]);
    } catch (failure) {
      this.#readOnlyReason = errorMessage(failure);
    }
  }
}

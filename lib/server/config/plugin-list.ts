import { files } from '../../../bindings/files.ts';
import { errorMessage } from '../../base/errors.ts';
import { log } from '../../base/log.ts';
import { isObject, readAt, type Schema } from '../../schema/schema.ts';
import { decodeText } from '../../sdk/storage/decode.ts';
import { type JsonFile, readJsonFile } from '../../sdk/storage/json-file.ts';
import { type PluginEntry, readPluginEntry } from './plugin-entry.ts';

async function readText(path: string): Promise<string> {
  const bytes = await files.read(path, 1024 * 1024).catch(() => undefined);
  return bytes ? decodeText(bytes).text : '';
}

/** Collects the configured plugins. An invalid entry is skipped, and the others still load. */
export class PluginList {
  readonly #entries: PluginEntry[] = [];

  hasInvalidSecurityAgent = false;

  /** The Controller is always there, and first. */
  get entries(): PluginEntry[] {
    const given = this.#entries.find(({ callsign }) => callsign === 'Controller');
    const controller = { classname: 'Controller', configuration: given?.configuration };
    return [readPluginEntry(controller, ''), ...this.#entries.filter((entry) => entry !== given)];
  }

  /** The main file's `plugins`. */
  async addInline(main: JsonFile, values: readonly unknown[]): Promise<void> {
    for (const [index, value] of values.entries()) {
      // Thunder's own file has the Controller without a class.
      if (isObject(value) && value.callsign === 'Controller') {
        value.classname ||= 'Controller';
      }
      const origin = `${main.path}: plugins[${index}]`;
      const entry: Schema<PluginEntry> = { json: {}, read: () => readPluginEntry(value, origin) };
      const placed: Schema<PluginEntry> = { json: {}, read: () => readAt(index, entry, value) };
      await this.#add(
        origin,
        async () => JSON.stringify(value),
        () => main.check(() => readAt('plugins', placed, value)),
      );
    }
  }

  /** Returns false if there is no such folder. */
  async addFolder(folder: string): Promise<boolean> {
    const names = await files.list(folder);
    for (const name of names ?? []) {
      // Hidden files are what editors and other systems leave behind.
      if (name.endsWith('.json') && !name.startsWith('.')) {
        const path = `${folder}/${name}`;
        await this.#add(
          path,
          () => readText(path),
          async () => {
            const file = await readJsonFile(path);
            if (file === undefined) {
              throw new Error(`${path}: it is a link to nothing`);
            }
            return file.check((value) =>
              readPluginEntry(value, path, name.slice(0, -'.json'.length)),
            );
          },
        );
      }
    }
    return names !== undefined;
  }

  async #add(
    origin: string,
    source: () => Promise<string>,
    read: () => Promise<PluginEntry>,
  ): Promise<void> {
    try {
      const entry = await read();
      if (this.#entries.some(({ callsign }) => callsign === entry.callsign)) {
        throw new Error(`${origin}: the callsign ${entry.callsign} is taken`);
      }
      if ((entry.callsign === 'Controller') !== (entry.classname === 'Controller')) {
        throw new Error(`${origin}: the class Controller and the callsign Controller go together`);
      }
      if (
        (entry.classname !== 'SecurityAgent' && /^securityagent$/i.test(entry.classname.trim())) ||
        (entry.callsign === 'SecurityAgent' && entry.classname !== 'SecurityAgent')
      ) {
        throw new Error(`${origin}: classname must be SecurityAgent, not "${entry.classname}"`);
      }
      this.#entries.push(entry);
    } catch (error) {
      // The SecurityAgent's entry turns token checks on, so just skipping it would leave the box
      // open.
      this.hasInvalidSecurityAgent ||= /SecurityAgent/i.test(`${origin} ${await source()}`);
      log.error(`${errorMessage(error)}; this plugin is skipped`);
    }
  }
}

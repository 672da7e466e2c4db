import { files } from '../../bindings/files.ts';
import { messageOf } from '../errors.ts';
import { type JsonFile, readJsonFile } from '../files/json-file.ts';
import { log } from '../log.ts';
import { isObject, readAt, type Schema } from '../plugin/schema.ts';
import { type PluginEntry, readPluginEntry } from './plugin-entry.ts';

/** Gathers the configured plugins. A fault in one costs that plugin alone. */
export class PluginList {
  readonly entries: PluginEntry[] = [];

  /** The main file's `plugins`. */
  async addInline(main: JsonFile, values: readonly unknown[]): Promise<void> {
    for (const [index, value] of values.entries()) {
      if (isObject(value) && value.callsign === 'Controller') {
        continue;
      }
      const origin = `${main.path}: plugins[${index}]`;
      const entry: Schema<PluginEntry> = { json: {}, read: () => readPluginEntry(value, origin) };
      const placed: Schema<PluginEntry> = { json: {}, read: () => readAt(index, entry, value) };
      await this.#add(origin, () => main.check(() => readAt('plugins', placed, value)));
    }
  }

  /** Returns false if there is no such folder. */
  async addFolder(folder: string): Promise<boolean> {
    const names = await files.list(folder);
    for (const name of names ?? []) {
      // Hidden files are what editors and other systems leave behind.
      if (name.endsWith('.json') && !name.startsWith('.')) {
        const path = `${folder}/${name}`;
        await this.#add(path, async () => {
          const file = await readJsonFile(path);
          if (file === undefined) {
            throw new Error(`${path}: it is a link to nothing`);
          }
          return file.check((value) =>
            readPluginEntry(value, path, name.slice(0, -'.json'.length)),
          );
        });
      }
    }
    return names !== undefined;
  }

  async #add(origin: string, read: () => Promise<PluginEntry>): Promise<void> {
    try {
      const entry = await read();
      if (this.entries.some(({ callsign }) => callsign === entry.callsign)) {
        throw new Error(`${origin}: the callsign ${entry.callsign} is taken`);
      }
      this.entries.push(entry);
    } catch (error) {
      log.error(`${messageOf(error)}; this plugin is skipped`);
    }
  }
}

import type { Context } from 'thunderlet';
import { openDatabase } from '../../bindings/sqlite.ts';
import type { Entry } from './catalogue.ts';
import type { Layout } from './layout.ts';
import { keyOf } from './names.ts';

const largestBytes = 64 * 1024 * 1024;

export interface LisaCatalogue {
  /** Each app's type, by id. This includes the apps that have only their data left. */
  readonly types: ReadonlyMap<string, string>;
  readonly entries: ReadonlyMap<string, Entry>;
}

/** Reads a copy of LISA's apps.db, because even a read can make SQLite roll a journal back. */
export async function readLisa(
  { files }: Context,
  layout: Layout,
): Promise<LisaCatalogue | undefined> {
  const original = `${layout.database}/apps.db`;
  const copy = `${layout.pathOf(layout.scratch)}/apps.db`;
  if (!(await files.exists(original))) {
    return undefined;
  }
  await files.makeFolders(layout.pathOf(layout.scratch));
  for (const suffix of ['', '-journal', '-wal']) {
    const content = await files.read(original + suffix, largestBytes);
    if (content) {
      await files.replace(copy + suffix, content);
    }
  }
  const database = await openDatabase(copy);
  const rows = await database
    .run([
      [
        `SELECT app_id, type, version, name, category, url, meta_key, meta_value FROM apps
          LEFT JOIN installed_apps ON installed_apps.app_idx = apps.idx
          LEFT JOIN metadata ON metadata.app_idx = installed_apps.idx`,
      ],
    ])
    .finally(database.close);
  const types = new Map<string, string>();
  const entries = new Map<string, Entry>();
  for (const [
    id = '',
    type = '',
    version = '',
    appName = '',
    category = '',
    url = '',
    key,
    value = '',
  ] of rows) {
    const entry = entries.get(keyOf({ id, version })) ?? {
      type,
      id,
      version,
      appName,
      category,
      url,
      auxMetadata: [],
    };
    if (key) {
      entry.auxMetadata.push({ key, value });
    }
    entries.set(keyOf(entry), entry);
    types.set(id, type);
  }
  return { types, entries };
}

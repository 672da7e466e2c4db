import { array, type Fields, object, string } from 'thunderlet';
import type { Database, Statement } from '../../bindings/sqlite.ts';
import type { StorePath } from './layout.ts';
import type { Release } from './names.ts';

export const schemaVersion = 1;

export const pairShape = { key: string(), value: string() };
export const entryShape = {
  type: string(),
  id: string(),
  version: string(),
  appName: string(),
  category: string(),
  url: string(),
  auxMetadata: array(object(pairShape)),
};

export type Entry = Fields<typeof entryShape>;
export type Filter = Pick<Entry, 'type' | 'id' | 'version' | 'appName' | 'category'>;

export const schema: readonly Statement[] = [
  ['CREATE TABLE apps (id TEXT PRIMARY KEY, type TEXT NOT NULL) WITHOUT ROWID'],
  [
    `CREATE TABLE versions (id TEXT REFERENCES apps ON DELETE CASCADE, version TEXT, name TEXT,
      category TEXT, url TEXT, PRIMARY KEY (id, version)) WITHOUT ROWID`,
  ],
  [
    `CREATE TABLE metadata (id TEXT, version TEXT, key TEXT, value TEXT, PRIMARY KEY (id, version, key),
      FOREIGN KEY (id, version) REFERENCES versions ON DELETE CASCADE) WITHOUT ROWID`,
  ],
  // The paths that are marked for deletion. Start-up deletes only these.
  ['CREATE TABLE garbage (base TEXT, path TEXT, PRIMARY KEY (base, path))'],
  [`PRAGMA user_version = ${schemaVersion}`],
];

/** The changes that a transaction is made of. */
export const changes = {
  /** An empty `type` means that the type is unknown. */
  addApp: (id: string, type: string): Statement => [
    "INSERT INTO apps VALUES (?1, ?2) ON CONFLICT (id) DO UPDATE SET type = ?2 WHERE type = ''",
    id,
    type,
  ],
  removeApp: (id: string): Statement => ['DELETE FROM apps WHERE id = ?', id],
  add: (entry: Entry): Statement[] => [
    changes.addApp(entry.id, entry.type),
    [
      'INSERT INTO versions VALUES (?, ?, ?, ?, ?)',
      entry.id,
      entry.version,
      entry.appName,
      entry.category,
      entry.url,
    ],
    ...entry.auxMetadata.map(({ key, value }) => changes.setMetadata(entry, key, value)),
  ],
  remove: ({ id, version }: Release): Statement => [
    'DELETE FROM versions WHERE id = ? AND version = ?',
    id,
    version,
  ],
  setMetadata: ({ id, version }: Release, key: string, value: string): Statement => [
    'INSERT OR REPLACE INTO metadata VALUES (?, ?, ?, ?)',
    id,
    version,
    key,
    value,
  ],
  /** An empty `key` clears all keys. */
  clearMetadata: ({ id, version }: Release, key: string): Statement => [
    "DELETE FROM metadata WHERE id = ?1 AND version = ?2 AND ?3 IN ('', key)",
    id,
    version,
    key,
  ],
  markForDeletion: ({ base, path }: StorePath): Statement => [
    'INSERT OR IGNORE INTO garbage VALUES (?, ?)',
    base,
    path,
  ],
  unmark: ({ base, path }: StorePath): Statement => [
    'DELETE FROM garbage WHERE base = ? AND path = ?',
    base,
    path,
  ],
};

export interface App {
  readonly type: string;
  readonly versions: readonly string[];
}

/** The SQLite catalogue. Ids, types and versions are cached, so that checks need not wait. */
export class Catalogue {
  readonly apps = new Map<string, App>();
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  has({ id, version }: Release): boolean {
    return this.apps.get(id)?.versions.includes(version) === true;
  }

  /**
   * Runs the statements in one transaction, and refreshes the cache. `id` names the only app whose
   * versions they may change. Without `id`, they may change any app.
   */
  async commit(statements: readonly Statement[], id?: string): Promise<void> {
    const names =
      "SELECT id, type, group_concat(version, '/') FROM apps LEFT JOIN versions USING (id)";
    const rows = await this.#database.run([
      ...statements,
      id === undefined ? [`${names} GROUP BY id`] : [`${names} WHERE id = ? GROUP BY id`, id],
    ]);
    if (id === undefined) {
      this.apps.clear();
    } else {
      this.apps.delete(id);
    }
    for (const [name = '', type = '', versions] of rows) {
      this.apps.set(name, { type, versions: versions ? versions.split('/') : [] });
    }
  }

  async list({ type, id, version, appName, category }: Filter): Promise<Release[]> {
    const rows = await this.#database.run([
      [
        `SELECT id, version FROM versions JOIN apps USING (id) WHERE ?1 IN ('', type) AND ?2 IN ('', id)
          AND ?3 IN ('', version) AND ?4 IN ('', name) AND ?5 IN ('', category) ORDER BY type, id, version`,
        ...[type, id, version, appName, category],
      ],
    ]);
    return rows.map(([id = '', version = '']) => ({ id, version }));
  }

  async find({ id, version }: Release): Promise<Entry | undefined> {
    const rows = await this.#database.run([
      [
        `SELECT type, name, category, url, key, value FROM versions JOIN apps USING (id)
          LEFT JOIN metadata USING (id, version) WHERE id = ? AND version = ? ORDER BY key`,
        ...[id, version],
      ],
    ]);
    const [type = '', appName = '', category = '', url = ''] = rows[0] ?? [];
    const auxMetadata = rows.flatMap(([, , , , key, value = '']) => (key ? [{ key, value }] : []));
    return rows[0] && { type, id, version, appName, category, url, auxMetadata };
  }

  async garbage(): Promise<StorePath[]> {
    const rows = await this.#database.run([['SELECT base, path FROM garbage ORDER BY rowid']]);
    return rows.map(([base, path = '']) => ({ base: base === 'data' ? 'data' : 'apps', path }));
  }
}

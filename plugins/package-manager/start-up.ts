// Opens the catalogue, and brings it into line with what is on disk.

import type { Context } from 'thunderlet';
import { errorCode, errorMessage } from 'thunderlet';
import { checkFormatVersion, setAside } from 'thunderlet/storage';
import { type Database, openDatabase, type Statement } from '../../bindings/sqlite.ts';
import { Catalogue, changes, type Entry, schema, schemaVersion } from './catalogue.ts';
import type { Layout } from './layout.ts';
import { type LisaCatalogue, readLisa } from './lisa.ts';
import { isSafeName, keyOf, type Release } from './names.ts';
import { PackageStore } from './package-store.ts';

/** Opens the database and checks its integrity. `isNew` is true if it has no tables yet. */
async function openChecked(
  context: Context,
  path: string,
): Promise<{ database: Database; isNew: boolean }> {
  const database = await openDatabase(path);
  const owned = context.own(database);
  try {
    const version = Number((await database.run([['PRAGMA user_version']]))[0]?.[0]);
    checkFormatVersion(path, version, schemaVersion);
    const integrity = String((await database.run([['PRAGMA quick_check(1)']]))[0]);
    const tables = Number(
      (await database.run([["SELECT count(*) FROM sqlite_master WHERE type = 'table'"]]))[0],
    );
    if (integrity !== 'ok' || tables !== (version === 0 ? 0 : 4)) {
      throw Object.assign(new Error(integrity === 'ok' ? 'it has the wrong tables' : integrity), {
        code: 'EILSEQ',
      });
    }
    return { database, isNew: version === 0 };
  } catch (error) {
    owned.close();
    throw error;
  }
}

async function openOrSetAside(context: Context, path: string): ReturnType<typeof openChecked> {
  try {
    return await openChecked(context, path);
  } catch (error) {
    if (errorCode(error) !== 'EILSEQ') {
      throw error;
    }
    const copy = await setAside(path);
    context.log.error(
      `${path} is damaged (${errorMessage(error)}); it is kept as ${copy}, and rebuilt`,
    );
    await context.files.remove(`${path}-journal`);
    await context.files.remove(path);
    return openChecked(context, path);
  }
}

async function foldersIn({ files }: Context, path: string): Promise<string[]> {
  return (
    (await files
      .list(path)
      .catch((error) => (errorCode(error) === 'ENOTDIR' ? [] : Promise.reject(error)))) ?? []
  ).filter(isSafeName);
}

async function releasesOnDisk(context: Context, layout: Layout): Promise<Release[]> {
  const releases: Release[] = [];
  for (const id of await foldersIn(context, `${layout.apps}/0`)) {
    releases.push(
      ...(await foldersIn(context, `${layout.apps}/0/${id}`)).map((version) => ({ id, version })),
    );
  }
  return releases;
}

/**
 * Fills a new catalogue with all that is installed. Each entry comes from our manifest, or else
 * from LISA's database, or else from the names of its folders.
 */
async function rebuild(
  context: Context,
  layout: Layout,
  store: PackageStore,
): Promise<Statement[]> {
  const lisa: LisaCatalogue | undefined = await readLisa(context, layout).catch((error) => {
    context.log.error(
      `LISA's apps.db cannot be read (${errorMessage(error)}); its apps are known by their folders`,
    );
    return undefined;
  });
  const statements = [...schema];
  for (const release of await releasesOnDisk(context, layout)) {
    let entry: Entry | undefined = await store.readManifest(release);
    if (entry === undefined) {
      // LISA unpacks in place, so a folder that LISA's database lacks is a partial install.
      const blankEntry = {
        ...release,
        type: '',
        appName: '',
        category: '',
        url: '',
        auxMetadata: [],
      };
      entry = lisa ? lisa.entries.get(keyOf(release)) : blankEntry;
      if (entry) {
        await store.writeManifest(entry);
      }
    }
    if (entry) {
      statements.push(...changes.add(entry));
    }
  }
  for (const id of await foldersIn(context, `${layout.data}/0`)) {
    statements.push(changes.addApp(id, lisa?.types.get(id) ?? ''));
  }
  return statements;
}

/**
 * Corrects the catalogue after a partition was wiped, or was not mounted at the last start. No file
 * is deleted.
 */
async function reconcile(
  context: Context,
  layout: Layout,
  store: PackageStore,
): Promise<Statement[]> {
  const { catalogue } = store;
  const found = await releasesOnDisk(context, layout);
  const keys = new Set(found.map(keyOf));
  const statements: Statement[] = [];
  for (const release of found.filter((release) => !catalogue.has(release))) {
    const entry = await store.readManifest(release);
    if (entry) {
      statements.push(...changes.add(entry));
    }
  }
  const withData = new Set(await foldersIn(context, `${layout.data}/0`));
  for (const [id, { versions }] of catalogue.apps) {
    if (!withData.has(id)) {
      await context.files.makeFolders(layout.pathOf(layout.storage(id)));
    }
    for (const version of versions.filter((version) => !keys.has(keyOf({ id, version })))) {
      context.log.warning(`${id} ${version} is no longer on disk`);
      statements.push(changes.remove({ id, version }));
    }
  }
  return statements;
}

export async function openPackageStore(context: Context, layout: Layout): Promise<PackageStore> {
  for (const folder of [layout.database, layout.apps, layout.data]) {
    await context.files.makeFolders(folder);
  }
  await context.lock(layout.database);
  const { database, isNew } = await openOrSetAside(context, `${layout.database}/catalogue.db`);
  const store = new PackageStore(context, layout, new Catalogue(database));
  await store.remove(layout.scratch);
  await store.catalogue.commit(isNew ? await rebuild(context, layout, store) : []);
  await store.sweep();
  const repairs = await reconcile(context, layout, store);
  if (repairs.length > 0) {
    await store.catalogue.commit(repairs);
  }
  await store.remove(layout.scratch);
  return store;
}

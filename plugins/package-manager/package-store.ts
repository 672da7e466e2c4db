import { type Context, errorMessage, Mutex, object } from 'thunderlet';
import { utf8Length } from 'thunderlet/bytes';
import { folderOf, VersionedFile } from 'thunderlet/storage';
import { type Catalogue, changes, type Entry, entryShape } from './catalogue.ts';
import type { Layout, StorePath } from './layout.ts';
import { type Release, wrongParams } from './names.ts';

const manifestSchema = object({ app: object(entryShape) });
const maxEntryBytes = 256 * 1024;

/**
 * The installed apps. This class changes their folders and the catalogue together.
 *
 * A path that a crash could leave half done is first marked for deletion, in the catalogue's
 * `garbage` table. The transaction that completes the change either unmarks the path, or leaves it
 * for `sweep` to delete.
 */
export class PackageStore {
  readonly catalogue: Catalogue;
  /** Callers must hold this mutex for every change. */
  readonly mutex = new Mutex();
  readonly #context: Context;
  readonly #layout: Layout;

  constructor(context: Context, layout: Layout, catalogue: Catalogue) {
    this.#context = context;
    this.#layout = layout;
    this.catalogue = catalogue;
  }

  /** `unpacked` is a folder beside the apps, which is already synced to disk. */
  async install(entry: Entry, unpacked: string): Promise<void> {
    const { files } = this.#context;
    const layout = this.#layout;
    const folder = layout.pathOf(layout.bundle(entry));
    const storePaths = [layout.bundle(entry), layout.manifest(entry)];
    this.#checkSize(entry);
    await this.sweep();
    await this.#setAsideUnknownFolder(entry);
    await this.catalogue.commit(storePaths.map(changes.markForDeletion), entry.id);
    try {
      await this.writeManifest(entry);
      await files.makeFolders(layout.pathOf(layout.storage(entry.id)));
      await files.makeFolders(folderOf(folder));
      await files.rename(unpacked, folder);
      await this.catalogue.commit(
        [...storePaths.map(changes.unmark), ...changes.add(entry)],
        entry.id,
      );
    } catch (error) {
      await this.#sweepIfPossible();
      throw error;
    }
  }

  /** With an empty version, no bundle is removed: only the app's data, if `withData` is set. */
  async uninstall(release: Release, withData: boolean): Promise<void> {
    const layout = this.#layout;
    const { id, version } = release;
    const isLast = this.catalogue.apps.get(id)?.versions.every((other) => other === version);
    const purges = withData && isLast;
    const own =
      version === ''
        ? []
        : [layout.bundle(release), layout.resources(release), layout.manifest(release)];
    const garbage = [...own, ...(purges ? [layout.storage(id)] : [])];
    await this.catalogue.commit(
      [
        purges ? changes.removeApp(id) : changes.remove(release),
        ...garbage.map(changes.markForDeletion),
      ],
      id,
    );
    await this.#sweepIfPossible();
    if (!isLast) {
      return;
    }
    for (const parent of layout.parents(id)) {
      const isEmpty = (await this.#context.files.list(layout.pathOf(parent)))?.length === 0;
      if (isEmpty) {
        await this.remove(parent);
      }
    }
  }

  /** Deletes the content of the folders, and keeps the folders themselves. */
  async empty(id: string, storePaths: readonly StorePath[]): Promise<void> {
    await this.catalogue.commit(
      storePaths.map(({ base, path }) => changes.markForDeletion({ base, path: `${path}/` })),
      id,
    );
    await this.sweep();
  }

  async addResource(release: Release, name: string, file: string): Promise<void> {
    const folder = this.#layout.pathOf(this.#layout.resources(release));
    await this.sweep();
    await this.#context.files.makeFolders(folder);
    await this.#context.files.rename(file, `${folder}/${name}`);
  }

  /** An undefined `value` clears the key. If `key` is also empty, all keys are cleared. */
  async changeMetadata(release: Release, key: string, value: string | undefined): Promise<void> {
    const entry = await this.catalogue.find(release);
    if (entry === undefined) {
      return;
    }
    const others = entry.auxMetadata.filter((pair) => key !== '' && pair.key !== key);
    entry.auxMetadata = value === undefined ? others : [...others, { key, value }];
    this.#checkSize(entry);
    await this.writeManifest(entry);
    const change =
      value === undefined
        ? changes.clearMetadata(release, key)
        : changes.setMetadata(release, key, value);
    await this.catalogue.commit([change], release.id);
  }

  async sweep(): Promise<void> {
    const garbage = await this.catalogue.garbage();
    const { files } = this.#context;
    for (const storePath of garbage) {
      // A bundle is renamed away before it is deleted, so that not even a rebuild of the catalogue
      // can find half a bundle.
      if (
        storePath.base === 'apps' &&
        storePath.path.startsWith('0/') &&
        (await files.exists(this.#layout.pathOf(storePath)))
      ) {
        const trash: StorePath = { base: 'apps', path: `${this.#layout.scratch.path}/removed` };
        await this.remove(trash);
        // On a full disk even the rename may fail. The bundle is then deleted in place.
        await files
          .makeFolders(folderOf(this.#layout.pathOf(trash)))
          .then(() => files.rename(this.#layout.pathOf(storePath), this.#layout.pathOf(trash)))
          .catch(() => undefined);
        await this.remove(trash);
      }
      await this.remove(storePath);
    }
    if (garbage.length > 0) {
      await this.catalogue.commit(garbage.map(changes.unmark), '');
    }
  }

  remove({ base, path }: StorePath): Promise<boolean> {
    return this.#context.files.removeBelow(this.#layout[base], path);
  }

  async readManifest(release: Release): Promise<Entry | undefined> {
    const entry = (await this.#manifest(release).read())?.app;
    return entry && { ...entry, ...release };
  }

  async writeManifest(entry: Entry): Promise<void> {
    const file = this.#manifest(entry);
    await this.#context.files.makeFolders(folderOf(file.path));
    await file.write({ app: entry });
  }

  #manifest(release: Release) {
    return new VersionedFile(
      this.#context,
      this.#layout.pathOf(this.#layout.manifest(release)),
      1,
      manifestSchema,
    );
  }

  #checkSize(entry: Entry): void {
    if (utf8Length(JSON.stringify(entry)) > maxEntryBytes) {
      throw wrongParams(`a version's metadata can have at most ${maxEntryBytes} bytes`);
    }
  }

  /**
   * Only logs a failure, because the change is already committed or undone. The next sweep deletes
   * whatever remains.
   */
  #sweepIfPossible(): Promise<void> {
    return this.sweep().catch((error) => this.#context.log.error(errorMessage(error)));
  }

  /** A folder that is not in the catalogue is not ours to delete, so it is moved out of the way. */
  async #setAsideUnknownFolder(release: Release): Promise<void> {
    const { files, log } = this.#context;
    const folder = this.#layout.pathOf(this.#layout.bundle(release));
    if (await files.exists(folder)) {
      const aside = `${this.#layout.apps}/set-aside/${release.id}-${release.version}-${Date.now()}`;
      await files.makeFolders(folderOf(aside));
      await files.rename(folder, aside);
      log.warning(`${folder} was not in the catalogue; it is kept as ${aside}`);
    }
  }
}

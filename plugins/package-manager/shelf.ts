import { type Context, errorMessage, Mutex, object } from 'thunderlet';
import { utf8Length } from 'thunderlet/bytes';
import { folderOf, VersionedFile } from 'thunderlet/storage';
import { type Catalogue, changes, type Entry, entryShape } from './catalogue.ts';
import type { Layout, Place } from './layout.ts';
import { type Release, wrongParams } from './names.ts';

const manifestSchema = object({ app: object(entryShape) });
const largestEntryBytes = 256 * 1024;

/**
 * What is installed: the folders and the catalogue, changed together.
 *
 * Whatever would be left half done by a crash is first listed as garbage in the catalogue, and the
 * transaction that completes the change takes it off that list, or leaves it for `sweep`.
 */
export class Shelf {
  readonly catalogue: Catalogue;
  /** Every change runs in one of these. */
  readonly mutex = new Mutex();
  readonly #context: Context;
  readonly #layout: Layout;

  constructor(context: Context, layout: Layout, catalogue: Catalogue) {
    this.#context = context;
    this.#layout = layout;
    this.catalogue = catalogue;
  }

  /** `unpacked` is a synced folder beside the apps. */
  async install(entry: Entry, unpacked: string): Promise<void> {
    const { files } = this.#context;
    const layout = this.#layout;
    const folder = layout.pathOf(layout.bundle(entry));
    const places = [layout.bundle(entry), layout.manifest(entry)];
    this.#checkSize(entry);
    await this.sweep();
    await this.#clearWay(entry);
    await this.catalogue.commit(places.map(changes.condemn), entry.id);
    try {
      await this.writeManifest(entry);
      await files.makeFolders(layout.pathOf(layout.storage(entry.id)));
      await files.makeFolders(folderOf(folder));
      await files.rename(unpacked, folder);
      await this.catalogue.commit(
        [...places.map(changes.reprieve), ...changes.add(entry)],
        entry.id,
      );
    } catch (error) {
      await this.#sweepIfPossible();
      throw error;
    }
  }

  /** An empty version removes only what `withData` says. */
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
      [purges ? changes.removeApp(id) : changes.remove(release), ...garbage.map(changes.condemn)],
      id,
    );
    await this.#sweepIfPossible();
    for (const parent of isLast ? layout.parents(id) : []) {
      const isEmpty = (await this.#context.files.list(layout.pathOf(parent)))?.length === 0;
      await (isEmpty && this.remove(parent));
    }
  }

  /** Leaves the folders there, and empty. */
  async empty(id: string, places: readonly Place[]): Promise<void> {
    await this.catalogue.commit(
      places.map(({ base, path }) => changes.condemn({ base, path: `${path}/` })),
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

  /** Without a value it clears the key, and with an empty key all keys. */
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
    for (const place of garbage) {
      // A bundle leaves its place in one step, so that not even a rebuild can find half of it.
      if (
        place.base === 'apps' &&
        place.path.startsWith('0/') &&
        (await files.exists(this.#layout.pathOf(place)))
      ) {
        const bin: Place = { base: 'apps', path: `${this.#layout.scratch.path}/removed` };
        await this.remove(bin);
        // On a full disk there may be no room even for that.
        await files
          .makeFolders(folderOf(this.#layout.pathOf(bin)))
          .then(() => files.rename(this.#layout.pathOf(place), this.#layout.pathOf(bin)))
          .catch(() => undefined);
        await this.remove(bin);
      }
      await this.remove(place);
    }
    await (garbage.length > 0 && this.catalogue.commit(garbage.map(changes.reprieve), ''));
  }

  remove({ base, path }: Place): Promise<boolean> {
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
    if (utf8Length(JSON.stringify(entry)) > largestEntryBytes) {
      throw wrongParams(`a version's metadata can have at most ${largestEntryBytes} bytes`);
    }
  }

  /** The change itself is made by now, or undone. What stays is removed at the next chance. */
  #sweepIfPossible(): Promise<void> {
    return this.sweep().catch((error) => this.#context.log.error(errorMessage(error)));
  }

  /** A folder that the catalogue does not know is not ours to delete. */
  async #clearWay(release: Release): Promise<void> {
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

import type { Context } from 'thunderlet';
import type { SizeLimit } from './job.ts';
import type { Layout, StorePath } from './layout.ts';
import type { Release } from './names.ts';
import type { Settings } from './settings.ts';

export interface StorageDetails {
  readonly path: string;
  readonly quotaKb: string;
  readonly usedKb: string;
}

const blank: StorageDetails = { path: '', quotaKb: '', usedKb: '' };
const allApps: readonly StorePath[] = [
  { base: 'apps', path: '0' },
  { base: 'apps', path: 'resources' },
];

/** Measures disk usage, as the sum of the lengths of files, and compares it with the quotas. */
export class Usage {
  readonly #context: Context;
  readonly #layout: Layout;
  readonly #settings: Settings;

  constructor(context: Context, layout: Layout, settings: Settings) {
    this.#context = context;
    this.#layout = layout;
    this.#settings = settings;
  }

  async ofAll() {
    const { apps, data } = this.#layout;
    return {
      apps: await this.#describe(apps, allApps, this.#settings.appsquotakb),
      persistent: await this.#describe(data, [{ base: 'data', path: '0' }], undefined),
    };
  }

  /** Without a version, reports only the data that the app's versions share. */
  async ofApp(release: Release, isKnown: boolean) {
    const layout = this.#layout;
    const { appquotakb, appsquotakb, dataquotakb } = this.#settings;
    const storage = layout.storage(release.id);
    const bundle = layout.pathOf(layout.bundle(release));
    return {
      apps: release.version
        ? await this.#describe(bundle, this.#storePathsOf(release), appquotakb ?? appsquotakb)
        : blank,
      persistent: isKnown
        ? await this.#describe(layout.pathOf(storage), [storage], dataquotakb)
        : { ...blank, usedKb: '0' },
    };
  }

  /**
   * The tightest limit on what may be added to this version. The files in `replaced` are about to
   * be overwritten, so their size counts as free.
   */
  async sizeLimit(release: Release, replaced: readonly StorePath[] = []): Promise<SizeLimit> {
    const { maxunpackedkb, appquotakb, appsquotakb } = this.#settings;
    const remaining = async (
      key: string,
      quota: number | undefined,
      storePaths: readonly StorePath[],
    ) => ({
      key,
      bytes:
        quota === undefined
          ? Infinity
          : Math.max(
              0,
              quota * 1024 - (await this.#bytesIn(storePaths)) + (await this.#bytesIn(replaced)),
            ),
    });
    const limits = [
      { key: 'maxunpackedkb', bytes: maxunpackedkb * 1024 },
      await remaining('the quota appquotakb', appquotakb, this.#storePathsOf(release)),
      await remaining('the quota appsquotakb', appsquotakb, allApps),
    ];
    return limits.reduce((least, limit) => (limit.bytes < least.bytes ? limit : least));
  }

  #storePathsOf(release: Release): StorePath[] {
    return [this.#layout.bundle(release), this.#layout.resources(release)];
  }

  async #bytesIn(storePaths: readonly StorePath[]): Promise<number> {
    const sizes = await Promise.all(
      storePaths.map((storePath) => this.#context.files.totalBytes(this.#layout.pathOf(storePath))),
    );
    return sizes.reduce((sum, size) => sum + size, 0);
  }

  async #describe(
    path: string,
    storePaths: readonly StorePath[],
    quota: number | undefined,
  ): Promise<StorageDetails> {
    return {
      path: `${path}/`,
      quotaKb: String(quota ?? ''),
      usedKb: String(Math.floor((await this.#bytesIn(storePaths)) / 1024)),
    };
  }
}

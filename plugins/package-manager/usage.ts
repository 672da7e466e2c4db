import type { Context } from 'thunderlet';
import type { Allowance } from './job.ts';
import type { Layout, Place } from './layout.ts';
import type { Release } from './names.ts';
import type { Settings } from './settings.ts';

export interface Storage {
  readonly path: string;
  readonly quotaKb: string;
  readonly usedKb: string;
}

const blank: Storage = { path: '', quotaKb: '', usedKb: '' };
const allApps: readonly Place[] = [
  { base: 'apps', path: '0' },
  { base: 'apps', path: 'resources' },
];

/** Sizes, as sums of the lengths of files, and the quotas that they are held to. */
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

  /** Without a version, only the data that its versions share. */
  async ofApp(release: Release, isKnown: boolean) {
    const layout = this.#layout;
    const { appquotakb, appsquotakb, dataquotakb } = this.#settings;
    const storage = layout.storage(release.id);
    const bundle = layout.pathOf(layout.bundle(release));
    return {
      apps: release.version
        ? await this.#describe(bundle, this.#placesOf(release), appquotakb ?? appsquotakb)
        : blank,
      persistent: isKnown
        ? await this.#describe(layout.pathOf(storage), [storage], dataquotakb)
        : { ...blank, usedKb: '0' },
    };
  }

  /** The tightest of the limits on what may be added to this version. `freed` is being replaced. */
  async allowance(release: Release, freed: readonly Place[] = []): Promise<Allowance> {
    const { maxunpackedkb, appquotakb, appsquotakb } = this.#settings;
    const left = async (key: string, quota: number | undefined, places: readonly Place[]) => ({
      key,
      bytes:
        quota === undefined
          ? Infinity
          : Math.max(
              0,
              quota * 1024 - (await this.#bytesIn(places)) + (await this.#bytesIn(freed)),
            ),
    });
    const limits = [
      { key: 'maxunpackedkb', bytes: maxunpackedkb * 1024 },
      await left('the quota appquotakb', appquotakb, this.#placesOf(release)),
      await left('the quota appsquotakb', appsquotakb, allApps),
    ];
    return limits.reduce((least, limit) => (limit.bytes < least.bytes ? limit : least));
  }

  #placesOf(release: Release): Place[] {
    return [this.#layout.bundle(release), this.#layout.resources(release)];
  }

  async #bytesIn(places: readonly Place[]): Promise<number> {
    const sizes = await Promise.all(
      places.map((place) => this.#context.files.totalBytes(this.#layout.pathOf(place))),
    );
    return sizes.reduce((sum, size) => sum + size, 0);
  }

  async #describe(
    path: string,
    places: readonly Place[],
    quota: number | undefined,
  ): Promise<Storage> {
    return {
      path: `${path}/`,
      quotaKb: String(quota ?? ''),
      usedKb: String(Math.floor((await this.#bytesIn(places)) / 1024)),
    };
  }
}

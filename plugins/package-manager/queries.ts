import { RpcError } from 'thunderlet';
import type { LockInfo } from './locks.ts';
import {
  checkNames,
  compareVersions,
  isSafeName,
  type TypedRelease,
  wrongParams,
} from './names.ts';
import type { Dependencies, Operations } from './operations.ts';

/** LISA's clients read three of its settings as the metadata of this app. */
function isConfigApp({ type, id, version }: TypedRelease): boolean {
  return type === 'application/LISA' && id === 'lisa.dac.config' && version === '0';
}

function decodeResourceKey(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** The requests that read about apps, and those that change an app's metadata. */
export class Queries {
  readonly #dependencies: Dependencies;
  readonly #operations: Operations;

  constructor(dependencies: Dependencies, operations: Operations) {
    this.#dependencies = dependencies;
    this.#operations = operations;
  }

  /** As in LISA, an app that is not installed has blank fields. */
  async metadata(app: TypedRelease) {
    const { context, settings, layout, store } = this.#dependencies;
    await this.#operations.inOrder(() => undefined);
    const found = await store.catalogue.find(app);
    const entry = found && [app.type, ''].includes(found.type) ? found : undefined;
    const folder = layout.pathOf(layout.resources(app));
    const names = (entry && (await context.files.list(folder))) ?? [];
    const keys = [
      'dacBundlePlatformNameOverride',
      'dacBundleFirmwareCompatibilityKey',
      'configUrl',
    ] as const;
    const { appName = '', type = '', category = '', url = '', auxMetadata = [] } = entry ?? {};
    return {
      metadata: { appName, type, category, url },
      resources: names.map((name) => ({
        key: decodeResourceKey(name),
        value: `${folder}/${name}`,
      })),
      auxMetadata: isConfigApp(app)
        ? keys.map((key) => ({ key, value: settings[key] }))
        : auxMetadata,
    };
  }

  changeMetadata(app: TypedRelease, key: string, value: string | undefined): Promise<void> {
    const { store } = this.#dependencies;
    checkNames(app);
    if (value !== undefined && key === '') {
      throw wrongParams('params.key is empty');
    }
    return this.#operations.inOrder(() =>
      store.mutex.run(async () => {
        const isInstalled =
          store.catalogue.has(app) &&
          [app.type, ''].includes(store.catalogue.apps.get(app.id)?.type ?? '');
        if (isInstalled) {
          await store.changeMetadata(app, key, value);
        } else if (value !== undefined) {
          throw new RpcError(
            'ERROR_GENERAL',
            `${app.id} ${app.version} is not installed as ${app.type}`,
          );
        }
      }),
    );
  }

  storage(app: TypedRelease) {
    const { store, usage } = this.#dependencies;
    if (app.id === '' && (app.type !== '' || app.version !== '')) {
      throw wrongParams('params.id is empty');
    }
    if (app.version !== '') {
      this.#operations.checkInstalled(app);
    }
    return app.id === '' ? usage.ofAll() : usage.ofApp(app, store.catalogue.apps.has(app.id));
  }

  lockInfo(app: TypedRelease): Promise<LockInfo> {
    const { store, locks } = this.#dependencies;
    checkNames(app);
    return this.#operations.inOrder(() =>
      store.mutex.run(() => {
        this.#operations.checkInstalled(app);
        return locks.find(app);
      }),
    );
  }

  locate(id: string, wanted: string) {
    const { store, layout } = this.#dependencies;
    const app = isSafeName(id) ? store.catalogue.apps.get(id) : undefined;
    const version = wanted || (app?.versions.toSorted(compareVersions).at(-1) ?? '');
    const release = { type: app?.type ?? '', id, version };
    this.#operations.checkInstalled(release);
    return {
      ...release,
      path: layout.pathOf(layout.bundle(release)),
      dataPath: layout.pathOf(layout.storage(id)),
    };
  }
}

import { RpcError } from 'thunderlet';
import type { LockInfo } from './locks.ts';
import { checkNames, compareVersions, isSafeName, type Named, wrongParams } from './names.ts';
import type { Operations, Parts } from './operations.ts';

/** LISA's clients read three of its settings as the metadata of this app. */
function isConfigApp({ type, id, version }: Named): boolean {
  return type === 'application/LISA' && id === 'lisa.dac.config' && version === '0';
}

function keyOfResource(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** What tells of the apps, and their metadata. */
export class Queries {
  readonly #parts: Parts;
  readonly #operations: Operations;

  constructor(parts: Parts, operations: Operations) {
    this.#parts = parts;
    this.#operations = operations;
  }

  /** As in LISA, an app that is not there has blank fields. */
  async metadata(app: Named) {
    const { context, settings, layout, shelf } = this.#parts;
    await this.#operations.inOrder(() => undefined);
    const found = await shelf.catalogue.find(app);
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
      resources: names.map((name) => ({ key: keyOfResource(name), value: `${folder}/${name}` })),
      auxMetadata: isConfigApp(app)
        ? keys.map((key) => ({ key, value: settings[key] }))
        : auxMetadata,
    };
  }

  changeMetadata(app: Named, key: string, value: string | undefined): Promise<void> {
    const { shelf } = this.#parts;
    checkNames(app);
    if (value !== undefined && key === '') {
      throw wrongParams('params.key is empty');
    }
    return this.#operations.inOrder(() =>
      shelf.mutex.run(async () => {
        const isInstalled =
          shelf.catalogue.has(app) &&
          [app.type, ''].includes(shelf.catalogue.apps.get(app.id)?.type ?? '');
        if (isInstalled) {
          await shelf.changeMetadata(app, key, value);
        } else if (value !== undefined) {
          throw new RpcError(
            'ERROR_GENERAL',
            `${app.id} ${app.version} is not installed as ${app.type}`,
          );
        }
      }),
    );
  }

  storage(app: Named) {
    const { shelf, usage } = this.#parts;
    if (app.id === '' && (app.type !== '' || app.version !== '')) {
      throw wrongParams('params.id is empty');
    }
    if (app.version !== '') {
      this.#operations.checkInstalled(app);
    }
    return app.id === '' ? usage.ofAll() : usage.ofApp(app, shelf.catalogue.apps.has(app.id));
  }

  lockInfo(app: Named): Promise<LockInfo> {
    const { shelf, locks } = this.#parts;
    checkNames(app);
    return this.#operations.inOrder(() =>
      shelf.mutex.run(() => {
        this.#operations.checkInstalled(app);
        return locks.find(app);
      }),
    );
  }

  locate(id: string, wanted: string) {
    const { shelf, layout } = this.#parts;
    const app = isSafeName(id) ? shelf.catalogue.apps.get(id) : undefined;
    const version = wanted || (app?.versions.toSorted(compareVersions).at(-1) ?? '');
    const named = { type: app?.type ?? '', id, version };
    this.#operations.checkInstalled(named);
    return {
      ...named,
      path: layout.pathOf(layout.bundle(named)),
      dataPath: layout.pathOf(layout.storage(id)),
    };
  }
}

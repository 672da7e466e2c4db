import { type Context, errorMessage, Mutex, RpcError } from 'thunderlet';
import { parseLocation } from 'thunderlet/downloads';
import type { Annotations, Input, JobHandlers } from './job.ts';
import type { Layout } from './layout.ts';
import type { Locks } from './locks.ts';
import {
  checkNames,
  encodeResourceKey,
  keyOf,
  type Release,
  type TypedRelease,
  wrongParams,
} from './names.ts';
import type { PackageStore } from './package-store.ts';
import type { Operation, Queue } from './queue.ts';
import type { Settings } from './settings.ts';
import type { Usage } from './usage.ts';

export interface Dependencies {
  readonly context: Context;
  readonly settings: Settings;
  readonly layout: Layout;
  readonly store: PackageStore;
  readonly queue: Queue;
  readonly locks: Locks;
  readonly usage: Usage;
}

interface FetchRequest extends TypedRelease {
  readonly url: string;
  readonly sha256?: string;
}

/**
 * The requests that change apps. Each is checked twice: on arrival, against the state that the
 * operations queued before it will leave if they succeed, and again when it starts to run.
 */
export class Operations {
  readonly #dependencies: Dependencies;
  /** Keeps requests in order of arrival, even while one of them waits for the disk. */
  readonly #requests = new Mutex();

  constructor(dependencies: Dependencies) {
    this.#dependencies = dependencies;
  }

  /** Throws unless the app is installed under `app.type`. An unknown type matches any type. */
  checkInstalled(
    app: TypedRelease,
    isInstalled = this.#dependencies.store.catalogue.has(app),
  ): void {
    if (!isInstalled || this.#hasOtherType(app)) {
      throw wrongParams(
        `${app.id} ${app.version} is not installed${app.type && ` as ${app.type}`}`,
      );
    }
  }

  install(request: FetchRequest & { appName: string; category: string }): Promise<string> {
    const { store, queue } = this.#dependencies;
    const check = (isInstalled: boolean) => {
      if (isInstalled) {
        throw new RpcError(
          'ERROR_ALREADY_INSTALLED',
          `${request.id} ${request.version} is already installed, or queued`,
        );
      }
      if (this.#hasOtherType(request)) {
        throw wrongParams(`${request.id} is known under another type`);
      }
    };
    return this.#requests.run(() => {
      checkNames(request);
      check(this.#willBeInstalled(request));
      const source = this.#readSource(request);
      return queue.add('Installing', request, (operation) => {
        check(store.catalogue.has(request));
        return this.#fetch(operation, source, undefined, (folder, auxMetadata) => {
          const { appName, category, url } = request;
          return store.install({ ...operation.app, appName, category, url, auxMetadata }, folder);
        });
      });
    });
  }

  download(request: FetchRequest & { resKey: string }): Promise<string> {
    const { store, queue } = this.#dependencies;
    return this.#requests.run(() => {
      checkNames(request);
      const name = encodeResourceKey(request.resKey);
      this.checkInstalled(request, this.#willBeInstalled(request));
      const source = this.#readSource(request);
      return queue.add('Downloading', request, (operation) => {
        this.checkInstalled(request);
        return this.#fetch(operation, source, name, (file) =>
          store.addResource(request, name, file),
        );
      });
    });
  }

  uninstall(request: TypedRelease & { uninstallType: string }): Promise<string> {
    const { store, queue } = this.#dependencies;
    const { id, version, uninstallType } = request;
    const releases = version === '' ? [] : [request];
    const check = (has: (release: Release) => boolean) => {
      const app = store.catalogue.apps.get(id);
      const hasOnlyData = app?.versions.every((version) => !has({ id, version })) === true;
      if (version === '' && !hasOnlyData) {
        throw wrongParams(
          `without a version, only the data of an app that has none left is removed`,
        );
      }
      this.checkInstalled(request, version === '' || has(request));
    };
    return this.#requests.run(() => {
      if (uninstallType !== 'full' && uninstallType !== 'upgrade') {
        throw wrongParams('params.uninstallType must be full or upgrade');
      }
      checkNames(request, uninstallType === 'full');
      check((release) => this.#willBeInstalled(release));
      const work = (operation: Operation) =>
        this.#whileUnlocked(releases, () => {
          check((release) => store.catalogue.has(release));
          operation.beginCommit();
          return store.uninstall(request, uninstallType === 'full');
        });
      return this.#whileUnlocked(releases, async () => {}).then(() =>
        queue.add('Uninstalling', request, work),
      );
    });
  }

  reset(request: TypedRelease & { resetType: string }): Promise<void> {
    const { store, layout } = this.#dependencies;
    const { id, version, resetType } = request;
    const storePaths = { storage: [layout.storage(id)], resources: [layout.resources(request)] };
    return this.#requests.run(() => {
      if (resetType !== 'storage' && resetType !== 'resources' && resetType !== 'full') {
        throw wrongParams('params.resetType must be storage, resources or full');
      }
      checkNames(request, resetType === 'storage');
      const app = store.catalogue.apps.get(id);
      this.checkInstalled(request, version === '' ? app !== undefined : undefined);
      // All versions share the storage.
      const affected =
        resetType === 'resources'
          ? [request]
          : (app?.versions ?? []).map((version) => ({ id, version }));
      return this.#whileUnlocked(affected, () =>
        store.empty(
          id,
          resetType === 'full'
            ? [...storePaths.storage, ...storePaths.resources]
            : storePaths[resetType],
        ),
      );
    });
  }

  lock(request: TypedRelease & { reason: string; owner: string }): Promise<string> {
    return this.#requests.run(() => {
      checkNames(request);
      const queued = this.#queuedFor(request);
      if (queued.some(({ kind }) => kind === 'Uninstalling')) {
        throw new RpcError(
          'ERROR_APP_UNINSTALLING',
          `${request.id} ${request.version} is being uninstalled`,
        );
      }
      if (queued.length > 0) {
        throw new RpcError(
          'ERROR_TOO_MANY_REQUESTS',
          `${request.id} ${request.version} is being installed`,
        );
      }
      this.checkInstalled(request);
      return this.#dependencies.locks.lock(request, {
        reason: request.reason,
        owner: request.owner,
      });
    });
  }

  /** Runs `step` after the requests that arrived earlier. It must be quick: later requests wait. */
  inOrder<Result>(step: () => Result | Promise<Result>): Promise<Result> {
    return this.#requests.run(step);
  }

  #whileUnlocked(releases: readonly Release[], work: () => Promise<void>): Promise<void> {
    return this.#dependencies.store.mutex.run(() =>
      this.#dependencies.locks.whileUnlocked(releases, work),
    );
  }

  #queuedFor(release: Release): Operation[] {
    return this.#dependencies.queue.operations.filter(
      ({ kind, app, cancelled }) =>
        kind !== 'Downloading' && !cancelled && keyOf(app) === keyOf(release),
    );
  }

  #willBeInstalled(release: Release): boolean {
    const last = this.#queuedFor(release).at(-1);
    return last ? last.kind === 'Installing' : this.#dependencies.store.catalogue.has(release);
  }

  #hasOtherType({ id, type }: TypedRelease): boolean {
    const known = this.#dependencies.store.catalogue.apps.get(id)?.type;
    return Boolean(known && type && known !== type);
  }

  #readSource({ url, sha256 }: FetchRequest): Pick<Input, 'location' | 'sha256'> {
    if (sha256 !== undefined && !/^[\da-f]{64}$/i.test(sha256)) {
      throw wrongParams('params.sha256 must be 64 hexadecimal digits');
    }
    try {
      return {
        location: parseLocation(url, this.#dependencies.settings.folders),
        sha256: sha256?.toLowerCase(),
      };
    } catch (error) {
      throw wrongParams(`params.url is refused: ${errorMessage(error)}`);
    }
  }

  /**
   * Fetches a bundle, or the resource named by `resource`, into the scratch folder. Then calls
   * `moveIntoPlace` to move the result out of that folder.
   */
  async #fetch(
    operation: Operation,
    source: Pick<Input, 'location' | 'sha256'>,
    resource: string | undefined,
    moveIntoPlace: (result: string, annotations: Annotations) => Promise<void>,
  ): Promise<void> {
    const { context, settings, layout, store, usage } = this.#dependencies;
    const scratch = { ...layout.scratch, path: `${layout.scratch.path}/${operation.handle}` };
    const file = `${layout.pathOf(scratch)}/download`;
    const folder = resource === undefined ? `${layout.pathOf(scratch)}/bundle` : undefined;
    const resources = layout.resources(operation.app);
    const replaced =
      resource === undefined ? [] : [{ ...resources, path: `${resources.path}/${resource}` }];
    try {
      await context.files.makeFolders(layout.pathOf(layout.scratch));
      await context.files.makePrivateFolder(layout.pathOf(scratch));
      const input = {
        ...source,
        settings,
        sizeLimit: await usage.sizeLimit(operation.app, replaced),
        file,
        folder,
      };
      const job = await context.startJob<Input, Annotations, JobHandlers>(input, {
        progress: (...step) => operation.progress(...step),
      });
      operation.attachJob(job);
      const annotations = await job.result;
      operation.beginCommit();
      operation.progress('UPDATING_DATABASE', 95);
      await store.mutex.run(() => moveIntoPlace(folder ?? file, annotations));
      operation.progress('FINISHED', 100);
    } finally {
      await store.remove(scratch).catch((error) => context.log.error(errorMessage(error)));
    }
  }
}

import { type Context, errorMessage, Mutex, RpcError } from 'thunderlet';
import { parseLocation } from 'thunderlet/downloads';
import type { Annotations, Input, JobHandlers } from './job.ts';
import type { Layout } from './layout.ts';
import type { Locks } from './locks.ts';
import {
  checkNames,
  encodeResourceKey,
  keyOf,
  type Named,
  type Release,
  wrongParams,
} from './names.ts';
import type { Operation, Queue } from './queue.ts';
import type { Settings } from './settings.ts';
import type { Shelf } from './shelf.ts';
import type { Usage } from './usage.ts';

export interface Parts {
  readonly context: Context;
  readonly settings: Settings;
  readonly layout: Layout;
  readonly shelf: Shelf;
  readonly queue: Queue;
  readonly locks: Locks;
  readonly usage: Usage;
}

interface Fetched extends Named {
  readonly url: string;
  readonly sha256?: string;
}

/**
 * What changes the apps. A request is judged by how things will stand when those queued before it
 * have succeeded, and again when its turn comes.
 */
export class Operations {
  readonly #parts: Parts;
  /** Keeps requests in their order while one of them looks at the disk. */
  readonly #requests = new Mutex();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Throws unless it is installed under this type. A type that is not known matches any. */
  checkInstalled(app: Named, isInstalled = this.#parts.shelf.catalogue.has(app)): void {
    if (!isInstalled || this.#hasOtherType(app)) {
      throw wrongParams(
        `${app.id} ${app.version} is not installed${app.type && ` as ${app.type}`}`,
      );
    }
  }

  install(request: Fetched & { appName: string; category: string }): Promise<string> {
    const { shelf, queue } = this.#parts;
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
        check(shelf.catalogue.has(request));
        return this.#fetch(operation, source, undefined, (folder, auxMetadata) => {
          const { appName, category, url } = request;
          return shelf.install({ ...operation.app, appName, category, url, auxMetadata }, folder);
        });
      });
    });
  }

  download(request: Fetched & { resKey: string }): Promise<string> {
    const { shelf, queue } = this.#parts;
    return this.#requests.run(() => {
      checkNames(request);
      const name = encodeResourceKey(request.resKey);
      this.checkInstalled(request, this.#willBeInstalled(request));
      const source = this.#readSource(request);
      return queue.add('Downloading', request, (operation) => {
        this.checkInstalled(request);
        return this.#fetch(operation, source, name, (file) =>
          shelf.addResource(request, name, file),
        );
      });
    });
  }

  uninstall(request: Named & { uninstallType: string }): Promise<string> {
    const { shelf, queue } = this.#parts;
    const { id, version, uninstallType } = request;
    const releases = version === '' ? [] : [request];
    const check = (has: (release: Release) => boolean) => {
      const app = shelf.catalogue.apps.get(id);
      const isLeftOver = app?.versions.every((version) => !has({ id, version })) === true;
      if (version === '' && !isLeftOver) {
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
        this.#whileFree(releases, () => {
          check((release) => shelf.catalogue.has(release));
          operation.commit();
          return shelf.uninstall(request, uninstallType === 'full');
        });
      return this.#whileFree(releases, async () => {}).then(() =>
        queue.add('Uninstalling', request, work),
      );
    });
  }

  reset(request: Named & { resetType: string }): Promise<void> {
    const { shelf, layout } = this.#parts;
    const { id, version, resetType } = request;
    const places = { storage: [layout.storage(id)], resources: [layout.resources(request)] };
    return this.#requests.run(() => {
      if (resetType !== 'storage' && resetType !== 'resources' && resetType !== 'full') {
        throw wrongParams('params.resetType must be storage, resources or full');
      }
      checkNames(request, resetType === 'storage');
      const app = shelf.catalogue.apps.get(id);
      this.checkInstalled(request, version === '' ? app !== undefined : undefined);
      // All versions share the storage.
      const affected =
        resetType === 'resources'
          ? [request]
          : (app?.versions ?? []).map((version) => ({ id, version }));
      return this.#whileFree(affected, () =>
        shelf.empty(
          id,
          resetType === 'full' ? [...places.storage, ...places.resources] : places[resetType],
        ),
      );
    });
  }

  lock(request: Named & { reason: string; owner: string }): Promise<string> {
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
      return this.#parts.locks.take(request, { reason: request.reason, owner: request.owner });
    });
  }

  /** In order with the requests, for what is quick. */
  inOrder<Result>(step: () => Result | Promise<Result>): Promise<Result> {
    return this.#requests.run(step);
  }

  #whileFree(releases: readonly Release[], work: () => Promise<void>): Promise<void> {
    return this.#parts.shelf.mutex.run(() => this.#parts.locks.whileFree(releases, work));
  }

  #queuedFor(release: Release): Operation[] {
    return this.#parts.queue.operations.filter(
      ({ kind, app, cancelled }) =>
        kind !== 'Downloading' && !cancelled && keyOf(app) === keyOf(release),
    );
  }

  #willBeInstalled(release: Release): boolean {
    const last = this.#queuedFor(release).at(-1);
    return last ? last.kind === 'Installing' : this.#parts.shelf.catalogue.has(release);
  }

  #hasOtherType({ id, type }: Named): boolean {
    const known = this.#parts.shelf.catalogue.apps.get(id)?.type;
    return Boolean(known && type && known !== type);
  }

  #readSource({ url, sha256 }: Fetched): Pick<Input, 'location' | 'sha256'> {
    if (sha256 !== undefined && !/^[\da-f]{64}$/i.test(sha256)) {
      throw wrongParams('params.sha256 must be 64 hexadecimal digits');
    }
    try {
      return {
        location: parseLocation(url, this.#parts.settings.folders),
        sha256: sha256?.toLowerCase(),
      };
    } catch (error) {
      throw wrongParams(`params.url is refused: ${errorMessage(error)}`);
    }
  }

  /** Fetches a bundle, or with a name a resource, and has `keep` move it out of the scratch folder. */
  async #fetch(
    operation: Operation,
    source: Pick<Input, 'location' | 'sha256'>,
    resource: string | undefined,
    keep: (result: string, annotations: Annotations) => Promise<void>,
  ): Promise<void> {
    const { context, settings, layout, shelf, usage } = this.#parts;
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
        allowance: await usage.allowance(operation.app, replaced),
        file,
        folder,
      };
      const job = await context.startJob<Input, Annotations, JobHandlers>(input, {
        progress: (...step) => operation.progress(...step),
      });
      operation.dependOn(job);
      const annotations = await job.result;
      operation.commit();
      operation.progress('UPDATING_DATABASE', 95);
      await shelf.mutex.run(() => keep(folder ?? file, annotations));
      operation.progress('FINISHED', 100);
    } finally {
      await shelf.remove(scratch).catch((error) => context.log.error(errorMessage(error)));
    }
  }
}

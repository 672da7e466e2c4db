import {
  alsoNamed,
  array,
  event,
  integer,
  method,
  object,
  optional,
  Plugin,
  string,
} from 'thunderlet';
import { pairShape } from './catalogue.ts';
import { Layout } from './layout.ts';
import { Locks } from './locks.ts';
import { inLowerCase } from './lower-case.ts';
import { type Dependencies, Operations } from './operations.ts';
import { Queries } from './queries.ts';
import { Queue, statusShape } from './queue.ts';
import { settings } from './settings.ts';
import { openPackageStore } from './start-up.ts';
import { Usage } from './usage.ts';

const text = string({ max: 4096 });
const orEmpty = optional(text, '');
const app = { type: text, id: text, version: text };
const anyApp = { type: orEmpty, id: orEmpty, version: orEmpty };
const appName = alsoNamed(orEmpty, 'appname');
const sha256 = optional(string({ description: "The file's SHA-256, to be checked." }));
const handle = string({ description: 'Names the operation in events and later calls.' });
const pairs = array(object(pairShape));
const storage = object({ path: string(), quotaKb: string(), usedKb: string() });

export default class PackageManager extends Plugin<typeof settings> {
  static override readonly settings = settings;

  #dependencies!: Dependencies;
  #operations!: Operations;
  #queries!: Queries;

  readonly operationStatus = event(
    'Reports on an operation. Exactly one last event ends each.',
    statusShape,
  );

  readonly install = method(
    'Downloads, verifies and unpacks a bundle.',
    { ...app, url: text, appName, category: orEmpty, sha256 },
    handle,
    (request) => this.#operations.install(request),
  );

  readonly uninstall = method(
    'Removes a version. With the type full, and no other version left, also the data.',
    { ...app, version: orEmpty, uninstallType: alsoNamed(text, 'uninstalltype') },
    handle,
    (request) => this.#operations.uninstall(request),
  );

  readonly download = method(
    'Stores a file as a resource of a version.',
    { ...app, resKey: alsoNamed(text, 'reskey'), url: alsoNamed(text, 'resUrl'), sha256 },
    handle,
    (request) => this.#operations.download(request),
  );

  readonly reset = method(
    "Empties an app's storage, a version's resources, or with full both.",
    { ...app, version: orEmpty, resetType: alsoNamed(text, 'resettype') },
    (request) => this.#operations.reset(request),
  );

  readonly getStorageDetails = method(
    'Tells the use and the quotas of one app, or of all.',
    anyApp,
    { apps: storage, persistent: storage },
    (app) => this.#queries.storage(app),
  );

  readonly setAuxMetadata = method(
    "Sets a key of a version's metadata.",
    { ...app, key: text, value: string() },
    ({ key, value, ...app }) => this.#queries.changeMetadata(app, key, value),
  );

  readonly clearAuxMetadata = method(
    "Clears a key of a version's metadata, or with an empty key all.",
    { ...app, key: orEmpty },
    ({ key, ...app }) => this.#queries.changeMetadata(app, key, undefined),
  );

  readonly getMetadata = method(
    'Tells all that is known of a version.',
    app,
    {
      metadata: object({ appName: string(), type: string(), category: string(), url: string() }),
      resources: pairs,
      auxMetadata: pairs,
    },
    (app) => this.#queries.metadata(app),
  );

  readonly cancel = method(
    'Ends an operation that has not begun to commit.',
    { handle },
    ({ handle }) => this.#dependencies.queue.cancel(handle),
  );

  readonly getProgress = method(
    'Tells the percentage of an operation, also of a recent one.',
    { handle },
    integer(),
    ({ handle }) => this.#dependencies.queue.progress(handle),
  );

  readonly getList = method(
    'Lists the installed versions. An empty filter matches all.',
    { ...anyApp, appName, category: orEmpty },
    array(object({ id: string(), version: string() })),
    (filter) => this.#dependencies.store.catalogue.list(filter),
  );

  readonly lock = method(
    'Keeps a version from being uninstalled or reset, until the plugin stops.',
    { ...app, reason: orEmpty, owner: orEmpty },
    string(),
    (request) => this.#operations.lock(request),
  );

  readonly unlock = method(
    'Ends a lock, named by its handle or else by its id, version and owner.',
    { handle: orEmpty, id: orEmpty, version: orEmpty, owner: orEmpty },
    ({ handle, owner, ...release }) =>
      this.#operations.inOrder(() => this.#dependencies.locks.unlock(handle, release, owner)),
  );

  readonly getLockInfo = method(
    'Tells who has locked a version, and why.',
    app,
    { reason: string(), owner: string() },
    (app) => this.#queries.lockInfo(app),
  );

  readonly locate = method(
    'Tells where a version lies; without one, the newest.',
    { id: text, version: orEmpty },
    { ...app, path: string(), dataPath: string() },
    ({ id, version }) => this.#queries.locate(id, version),
  );

  // The older, lower-case names of the same members.
  readonly operationstatus = this.operationStatus;
  readonly getstoragedetails = inLowerCase(this.getStorageDetails);
  readonly setauxmetadata = this.setAuxMetadata;
  readonly clearauxmetadata = this.clearAuxMetadata;
  readonly getmetadata = inLowerCase(this.getMetadata);
  readonly getprogress = this.getProgress;
  readonly getlist = this.getList;
  readonly getlockinfo = this.getLockInfo;

  override async onActivate(): Promise<void> {
    const { context, settings } = this;
    const layout = new Layout(context, settings);
    this.#dependencies = {
      context,
      settings,
      layout,
      store: await openPackageStore(context, layout),
      queue: new Queue(context, settings.queuelimit, (status) => this.operationStatus.emit(status)),
      locks: new Locks(context, layout),
      usage: new Usage(context, layout, settings),
    };
    this.#operations = new Operations(this.#dependencies);
    this.#queries = new Queries(this.#dependencies, this.#operations);
  }

  override async onDeactivate(): Promise<void> {
    await this.#operations.inOrder(() => this.#dependencies.queue.close());
    await this.#dependencies.store.mutex.idle;
  }
}

import {
  type ByteStream,
  type Context,
  errorMessage,
  type Fields,
  integer,
  object,
  oneOf,
  optional,
  RpcError,
  string,
  withTimeout,
} from 'thunderlet';
import { concatBytes } from 'thunderlet/bytes';
import { VersionedFile } from 'thunderlet/storage';
import { containers } from '../../bindings/containers.ts';
import { findBundle } from './bundles.ts';
import { Container, type Exit, recordShape } from './container.ts';
import { chooseRuntime } from './runtime.ts';
import type { Settings } from './settings.ts';
import { prepareSpec, type StartOptions } from './spec.ts';

export const changeShape = {
  name: string(),
  state: oneOf(['started', 'exited', 'oomkilled']),
  exitcode: optional(
    integer({ description: 'For a signal, 128 and its number. Unknown if the shim was killed.' }),
  ),
  signal: optional(integer()),
};

const idPrefix = 'thunderlet-';
const maxSavedLogs = 8;

/** Starts, stops and keeps track of the running containers. */
export class ContainerManager {
  /**
   * The key is the container's name. `removed` settles when the container and its files are gone.
   */
  readonly running = new Map<
    string,
    { readonly container: Container; readonly removed: Promise<void> }
  >();
  readonly #starting = new Map<string, Promise<void>>();
  readonly #bundlesInUse = new Set<string>();
  readonly #lastLogs = new Map<string, string>();
  readonly #context: Context;
  readonly #settings: Settings;
  readonly #changed: (change: Fields<typeof changeShape>) => void;

  constructor(
    context: Context,
    settings: Settings,
    changed: (change: Fields<typeof changeShape>) => void,
  ) {
    this.#context = context;
    this.#settings = settings;
    this.#changed = changed;
  }

  /**
   * Reattaches to the containers that an earlier server left running, and cleans up after the
   * containers that have exited since.
   */
  async recover(): Promise<void> {
    const context = this.#context;
    const ids = ((await context.files.list(context.volatilePath)) ?? []).filter((name) =>
      name.startsWith(idPrefix),
    );
    const recover = async (id: string) => {
      const record = await this.#recordFile(id).read();
      try {
        if (record === undefined) {
          throw new Error('it never started');
        }
        const control = await context.connect({ path: `${context.volatilePath}/${id}/control` });
        const container = new Container(context, id, record, control);
        await container.started;
        this.#watch(container);
      } catch {
        await this.#remove(id, record?.runtime);
      }
    };
    await Promise.all(
      ids.map((id) =>
        recover(id).catch((error) => context.log.error(`${id}: ${errorMessage(error)}`)),
      ),
    );
  }

  start(name: string, startOptions: StartOptions): Promise<void> {
    if (this.running.has(name) || this.#starting.has(name)) {
      throw new RpcError('ERROR_GENERAL', `${name} is running already`);
    }
    if (this.running.size + this.#starting.size >= this.#settings.maxcontainers) {
      throw new RpcError(
        'ERROR_GENERAL',
        `${this.#settings.maxcontainers} containers are running (maxcontainers)`,
      );
    }
    const started = this.#launch(name, startOptions)
      .catch((error) => {
        const isUnknown = error instanceof RpcError && error.name === 'ERROR_UNAVAILABLE';
        throw isUnknown
          ? error
          : new RpcError('ERROR_GENERAL', `${name} did not start: ${errorMessage(error)}`);
      })
      .finally(() => this.#starting.delete(name));
    this.#starting.set(name, started);
    return started;
  }

  /** As in Thunder, stopping a bundle that does not run is no error. */
  async stop(name: string): Promise<void> {
    await this.#starting.get(name)?.catch(() => undefined);
    const entry = this.running.get(name);
    if (entry === undefined) {
      await findBundle(this.#context, this.#settings, name);
      return;
    }
    const { container, removed } = entry;
    const { gracetime, waittime } = this.#settings;
    container.stopping = true;
    container.signal('SIGTERM');
    const grace = this.#context.after(gracetime * 1000, () => container.signal('SIGKILL'));
    try {
      await withTimeout(
        (gracetime + waittime) * 1000,
        removed,
        `it is still there ${waittime} s after SIGKILL`,
      );
    } catch (error) {
      throw new RpcError('ERROR_GENERAL', `${name} did not stop: ${errorMessage(error)}`);
    } finally {
      grace.close();
    }
  }

  /**
   * Also returns the log of a container that has just exited, because that is when it is needed
   * most.
   */
  async log(name: string): Promise<string | undefined> {
    const container = this.running.get(name)?.container;
    return container ? this.#readLog(container) : this.#lastLogs.get(name);
  }

  async #launch(name: string, startOptions: StartOptions): Promise<void> {
    const context = this.#context;
    const { logkb, scratchkb, waittime } = this.#settings;
    const bundle = await findBundle(context, this.#settings, name);
    if (this.#bundlesInUse.has(bundle.folder)) {
      throw new Error('its bundle is running under another name');
    }
    this.#bundlesInUse.add(bundle.folder);
    const id = idPrefix + Math.random().toString(36).slice(2, 12);
    const folder = `${context.volatilePath}/${id}`;
    let runtime: string | undefined;
    try {
      const { json, rootfs } = await prepareSpec(context, this.#settings, bundle, startOptions);
      const record = {
        name,
        bundle: bundle.folder,
        runtime: await chooseRuntime(context.files, this.#settings.runtime),
      };
      await context.files.writeTransient(`${folder}/config.json`, json);
      await context.files.writeTransient(
        `${folder}/container.json`,
        JSON.stringify({ ...record, version: 1 }),
      );
      const command = [
        containers.shimPath(),
        folder,
        id,
        bundle.folder,
        rootfs,
        `${logkb * 1024}`,
        `${scratchkb * 1024}`,
        record.runtime,
      ];
      // These variables are cleared, because the OCI runtime would assume that they are meant for
      // it.
      const variables = { NOTIFY_SOCKET: '', LISTEN_FDS: '' };
      const stdio = ['ignore', 'ignore', 'ignore', 'pipe'] as const;
      const shim = context.spawn(command, { stdio, variables, mayOutliveUs: true });
      const container = new Container(context, id, record, shim.stdio[3] as ByteStream);
      await withTimeout(
        waittime * 1000,
        container.started,
        `${record.runtime} took more than ${waittime} s (waittime)`,
      ).catch(async (error) => {
        // The shim removes the container itself, unless the shim hangs or has died. In those cases,
        // setting `runtime` makes #remove delete the container by force.
        runtime =
          error instanceof RpcError || /shim has died/.test(errorMessage(error))
            ? record.runtime
            : undefined;
        shim.kill('SIGKILL');
        await shim.exited;
        throw error;
      });
      this.#changed({ name, state: 'started' });
      this.#watch(container);
    } catch (error) {
      this.#bundlesInUse.delete(bundle.folder);
      await this.#remove(id, runtime).catch((failure) => context.log.error(errorMessage(failure)));
      throw error;
    }
  }

  #watch(container: Container): void {
    const { name, bundle, runtime } = container.record;
    const removed = container.exited.then(async (exit) => {
      this.#lastLogs.delete(name);
      this.#lastLogs.set(name, await this.#readLog(container));
      if (this.#lastLogs.size > maxSavedLogs) {
        this.#lastLogs.delete(this.#lastLogs.keys().next().value as string);
      }
      try {
        await this.#remove(container.id, exit ? undefined : runtime);
      } finally {
        this.running.delete(name);
        this.#bundlesInUse.delete(bundle);
        this.#changed({ name, ...this.#describeExit(exit, container.stopping) });
      }
    });
    removed.catch((error) => this.#context.log.error(`${name}: ${errorMessage(error)}`));
    this.#bundlesInUse.add(bundle);
    this.running.set(name, { container, removed });
  }

  #describeExit(
    exit: Exit | undefined,
    wasStopped: boolean,
  ): Omit<Fields<typeof changeShape>, 'name'> {
    const wasOomKilled =
      exit !== undefined && exit.oomKills > 0 && exit.exitcode !== 0 && !wasStopped;
    return {
      state: wasOomKilled ? 'oomkilled' : 'exited',
      exitcode: exit?.exitcode,
      signal: exit?.signal || undefined,
    };
  }

  async #readLog({ folder }: Container): Promise<string> {
    const read = (name: string) =>
      this.#context.files.read(`${folder}/${name}`, 2 ** 21).catch(() => undefined);
    const pieces = await Promise.all([read('log.old'), read('log')]);
    return new TextDecoder().decode(
      concatBytes(pieces.filter((piece) => piece !== undefined)).subarray(
        -this.#settings.logkb * 1024,
      ),
    );
  }

  /**
   * Removes the container's folder. Pass `runtime` if the container may still exist, to delete it
   * by force first.
   */
  async #remove(id: string, runtime: string | undefined): Promise<void> {
    const { files, volatilePath } = this.#context;
    const state = `${volatilePath}/${id}/state`;
    if (runtime !== undefined && (await files.exists(`${state}/${id}`))) {
      await this.#context.run([runtime, '--root', state, 'delete', '--force', id], {
        timeoutMs: this.#settings.waittime * 1000,
      });
    }
    await files.removeBelow(volatilePath, id);
  }

  #recordFile(id: string) {
    return new VersionedFile(
      this.#context,
      `${this.#context.volatilePath}/${id}/container.json`,
      1,
      object(recordShape),
    );
  }
}

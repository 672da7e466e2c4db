import type { Closable } from '../../../bindings/core.ts';
import { after, now } from '../../../bindings/loop.ts';
import { Backoff } from '../../base/backoff.ts';
import { errorMessage, RpcError } from '../../base/errors.ts';
import { createLog, type Log } from '../../base/log.ts';
import { Mutex } from '../../base/mutex.ts';
import { withTimeout } from '../../base/timeout.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';
import { subsystemOf } from '../config/conditions.ts';
import type { Limits } from '../config/limits.ts';
import type { PluginEntry, StartMode } from '../config/plugin-entry.ts';
import { systemClasses } from './framework.ts';
import type { Description, FailureReason, Instance, Owner } from './instance.ts';
import { releaseMemoryIn } from './memory.ts';
import { Meter } from './meter.ts';
import type { Subsystems } from './subsystems.ts';
import { blameIfBreached, type Suspect } from './watchdog.ts';

export const states = [
  'Unavailable',
  'Deactivated',
  'Precondition',
  'Activation',
  'Activated',
  'Deactivation',
] as const;
export const reasons = [
  'Requested',
  'Automatic',
  'Startup',
  'Shutdown',
  'Conditions',
  'InitializationFailed',
  'Failure',
  'MemoryExceeded',
  'WatchdogExpired',
] as const;

export type State = (typeof states)[number];
export type Reason = (typeof reasons)[number];

/** A call that its handler has not answered yet. */
export interface PendingCall {
  readonly designator: string;
  readonly route: { readonly active: Active | undefined };
  fail(error: unknown): void;
}

/** A plugin that answers calls. */
export interface Active {
  readonly instance: Instance;
  readonly description: Description;
}

/** What a service needs from the runtime. */
export interface ServiceHost {
  readonly limits: Limits;
  readonly subsystems: Subsystems;
  /** Why this build cannot run the plugin, if it cannot. */
  absence(service: Service): string | undefined;
  instantiate(service: Service, owner: Owner): Promise<Instance>;
  emitted(service: Service, event: string, payload: unknown, topics?: readonly string[]): void;
  shared(service: Service, event: string, payload: unknown): void;
  /** A plugin has begun to listen to this one. */
  listens(callsign: string): void;
  invoke(service: Service, designator: string, params: unknown): Promise<unknown>;
  /** It has come to rest in a new state. */
  changed(service: Service): void;
}

/** A worker that has run this long is not in a loop of crashes. */
const steadyMs = 60_000;

/** One configured plugin, through all its activations. Its changes of state take turns. */
export class Service implements Suspect {
  readonly callsign: string;
  readonly entry: PluginEntry;
  readonly log: Log;
  readonly meter = new Meter();
  readonly pending = new Set<PendingCall>();
  /** The size of their parameters. */
  pendingBytes = 0;
  /** It owes so many answers that it takes no more calls. */
  busy = false;
  configuration: unknown;
  startmode: StartMode;
  state: State = 'Deactivated';
  reason: Reason = 'Startup';
  /** What went wrong, until it is next activated. */
  error: string | undefined;
  /** Someone has asked for it not to run, which outranks its start mode. */
  keptDown = false;
  active: Active | undefined;
  /** Set while an activation is due or under way; calls wait for it. It never rejects. */
  activation: Promise<unknown> | undefined;

  readonly #host: ServiceHost;
  readonly #provided = new Set<Subsystem>();
  readonly #listensTo = new Set<string>();
  readonly #mutex = new Mutex();
  readonly #restartBackoff = new Backoff({ initialMs: 100, maxMs: 30_000 });
  /** Stands for the current instance, so that an earlier one is not heard. */
  #owner: Owner | undefined;
  #abandon: ((error: Error) => void) | undefined;
  #restart: Closable | undefined;
  #activatedAt = 0;
  #retired = false;

  constructor(entry: PluginEntry, host: ServiceHost) {
    this.callsign = entry.callsign;
    this.entry = entry;
    this.configuration = entry.configuration;
    this.startmode = entry.startmode;
    this.log = createLog(entry.callsign);
    this.#host = host;
  }

  /** The versions that a client may name. A plugin's own is known only while it runs. */
  get versions(): readonly number[] {
    return this.entry.versions ?? [Number.parseInt(this.active?.description.version ?? '1', 10)];
  }

  /** Makes calls wait for an activation that is to come. */
  expect(activation: Promise<unknown>): void {
    const clear = () => {
      this.activation = this.activation === settled ? undefined : this.activation;
    };
    const settled = activation.then(clear, clear);
    this.activation = settled;
  }

  activate(reason: Reason): Promise<void> {
    const activation = this.#mutex.run(() => this.#start(reason));
    this.expect(activation);
    return activation;
  }

  deactivate(reason: Reason): Promise<void> {
    this.keptDown ||= reason === 'Requested';
    return this.#mutex.run(async () => {
      const awaitedRestart = this.#cancelRestart();
      if (this.active) {
        await this.#stop(this.active.instance, true);
      } else if ((this.state === 'Deactivated' && !awaitedRestart) || this.#host.absence(this)) {
        return;
      }
      this.#rest('Deactivated', reason);
      if (reason === 'Conditions') {
        this.#rest('Precondition', reason);
      }
    });
  }

  makeUnavailable(): Promise<void> {
    this.keptDown = true;
    return this.#mutex.run(async () => {
      if (this.state !== 'Deactivated' && this.state !== 'Unavailable') {
        throw new RpcError('ERROR_ILLEGAL_STATE', `${this.callsign} must be deactivated first`);
      }
      this.#cancelRestart();
      if (this.state === 'Deactivated') {
        this.#rest('Unavailable', 'Requested');
      }
    });
  }

  /** Deactivates it for good, without waiting for an activation to finish. */
  async retire(reason: Reason): Promise<void> {
    this.#retired = true;
    if (this.state === 'Activation') {
      this.#abandon?.(new Error('it was stopped first'));
    }
    await this.#mutex.idle;
    if (this.active || this.#restart) {
      await this.deactivate(reason);
    }
  }

  /** The plugin is beyond asking to stop. */
  fail(reason: FailureReason, cause: string): void {
    const { active } = this;
    if (active === undefined) {
      this.#abandon?.(new Error(cause));
      return;
    }
    if (systemClasses.includes(this.entry.classname)) {
      this.log.error(`a call was stopped: ${cause}`);
      return;
    }
    this.log.error(`deactivated: ${cause}`);
    this.active = undefined;
    this.error = cause;
    this.#mutex.run(async () => {
      await this.#stop(active.instance, false);
      this.#rest('Deactivated', reason);
      if (reason === 'Failure') {
        if (now() - this.#activatedAt > steadyMs) {
          this.#restartBackoff.reset();
        }
        this.#restartLater();
      }
    });
  }

  subsystemChanged(subsystem: Subsystem, isActive: boolean): void {
    const { precondition, termination } = this.entry;
    const needed = termination.map(subsystemOf);
    const canRun = () =>
      this.#host.subsystems.unmet([
        ...precondition,
        ...(this.reason === 'Conditions' ? needed : []),
      ]).length === 0;
    if (
      !isActive &&
      needed.includes(subsystem) &&
      (this.active || this.state === 'Activation' || this.#restart)
    ) {
      this.deactivate('Conditions');
    }
    const startIfDue = async () =>
      this.state === 'Precondition' && canRun() ? this.#start(this.reason) : undefined;
    this.expect(Promise.all([this.activation, this.#mutex.run(startIfDue)]));
  }

  hear(source: Service, event?: string, payload?: unknown): void {
    if (this.#listensTo.has(source.callsign)) {
      this.active?.instance.hear(source.callsign, event, payload);
    }
  }

  #rest(state: State, reason: Reason): void {
    this.state = state;
    this.reason = reason;
    this.#host.changed(this);
  }

  async #start(reason: Reason): Promise<void> {
    if (this.active) {
      return;
    }
    if (this.state === 'Unavailable' || this.#retired) {
      const cause =
        this.#host.absence(this) ?? (this.#retired ? 'it is being removed' : 'deactivate it first');
      throw new RpcError('ERROR_ILLEGAL_STATE', `${this.callsign} is unavailable: ${cause}`);
    }
    this.#cancelRestart();
    const unmet = this.#host.subsystems.unmet(this.entry.precondition);
    if (unmet.length > 0) {
      if (this.state !== 'Precondition') {
        this.log.info(`waits for ${unmet.join(', ')}`);
        this.#rest('Precondition', reason);
      }
      throw new RpcError(
        'ERROR_PENDING_CONDITIONS',
        `${this.callsign} waits for ${unmet.join(', ')}`,
      );
    }
    this.state = 'Activation';
    let instance: Instance | undefined;
    try {
      instance = await this.#host.instantiate(this, this.#newOwner());
      this.active = { instance, description: await this.#bounded('activatems', instance.start()) };
    } catch (error) {
      this.error = errorMessage(error);
      this.log.error(`could not be activated: ${this.error}`);
      await this.#release(instance);
      this.#rest('Deactivated', 'InitializationFailed');
      throw new RpcError(
        'ERROR_OPENING_FAILED',
        `${this.callsign} could not be activated: ${this.error}`,
      );
    }
    this.error = undefined;
    this.#activatedAt = now();
    this.#rest('Activated', reason);
  }

  async #stop(instance: Instance, gently: boolean): Promise<void> {
    this.active = undefined;
    this.state = 'Deactivation';
    try {
      await (gently && this.#bounded('deactivatems', instance.stop()));
    } catch (error) {
      this.log.error(`did not stop cleanly: ${errorMessage(error)}`);
    }
    await this.#release(instance);
    const cause = `${this.callsign} was deactivated${gently ? '' : `: ${this.error}`}`;
    for (const call of this.pending) {
      // The others wait for the next activation.
      if (call.route.active) {
        call.fail(new RpcError('ERROR_UNAVAILABLE', cause));
      }
    }
  }

  async #release(instance: Instance | undefined): Promise<void> {
    this.#owner = undefined;
    // A process that is stuck in the kernel cannot be killed, and must not hold us.
    await this.#bounded('deactivatems', Promise.resolve(instance?.close())).catch(() => undefined);
    for (const subsystem of this.#provided) {
      this.#host.subsystems.set(subsystem, false);
    }
    this.#provided.clear();
    this.#listensTo.clear();
    // At once: the plugin may have filled the heap.
    releaseMemoryIn(0);
  }

  #bounded<Result>(limit: 'activatems' | 'deactivatems', work: Promise<Result>): Promise<Result> {
    const milliseconds = this.#host.limits[limit];
    const abandonable = new Promise<Result>((resolve, reject) => {
      this.#abandon = reject;
      // The error is made anew: one from an interruption would pass through `catch` unseen.
      work.then(resolve, (error) =>
        reject(new Error(blameIfBreached(this) ?? errorMessage(error))),
      );
    });
    return withTimeout(
      milliseconds,
      abandonable,
      `it took more than ${milliseconds} ms (limits.${limit})`,
    );
  }

  #newOwner(): Owner {
    const owner: Owner = {
      emit: (event, payload, topics) =>
        this.#owner === owner && this.#host.emitted(this, event, payload, topics),
      share: (event, payload) => this.#owner === owner && this.#host.shared(this, event, payload),
      listen: (callsign) => {
        this.#listensTo.add(callsign);
        this.#host.listens(callsign);
      },
      invoke: (...call) => this.#host.invoke(this, ...call),
      fail: (...failure) => this.#owner === owner && this.fail(...failure),
      setSubsystem: (subsystem, active) => {
        if (this.#owner === owner && subsystem !== 'Security') {
          this.#provided.add(subsystem);
          this.#host.subsystems.set(subsystem, active);
        }
      },
    };
    this.#owner = owner;
    return owner;
  }

  #restartLater(): void {
    const delay = this.#restartBackoff.next();
    this.log.info(`restarting in ${delay} ms`);
    this.#restart = after(delay, () =>
      this.activate('Automatic').catch(
        () => this.state === 'Deactivated' && !this.#retired && this.#restartLater(),
      ),
    );
  }

  #cancelRestart(): boolean {
    const restart = this.#restart;
    this.#restart = undefined;
    restart?.close();
    return restart !== undefined;
  }
}

import { errorMessage, placeOfBug, RpcError } from '../../base/errors.ts';
import { createLog, type Log } from '../../base/log.ts';
import { Mutex } from '../../base/mutex.ts';
import { withTimeout } from '../../base/timeout.ts';
import type { Subsystem } from '../../sdk/subsystems.ts';
import { subsystemOf } from '../config/conditions.ts';
import type { Limits } from '../config/limits.ts';
import type { PluginEntry, StartMode } from '../config/plugin-entry.ts';
import { CallMeter } from './call-meter.ts';
import { systemClasses } from './framework.ts';
import type { Description, FailureReason, Instance, InstanceCallbacks } from './instance.ts';
import { releaseMemoryIn } from './memory.ts';
import { RestartTimer } from './restart-timer.ts';
import type { Reason, State } from './states.ts';
import type { Subsystems } from './subsystems.ts';
import { reportPendingBreach, type WatchedPlugin } from './watchdog.ts';

/** A call that its handler has not answered yet. */
export interface PendingCall {
  readonly designator: string;
  readonly route: { readonly active: ActiveInstance | undefined };
  fail(error: unknown): void;
}

/** A plugin that answers calls. */
export interface ActiveInstance {
  readonly instance: Instance;
  readonly description: Description;
}

/** What a service needs from the runtime. */
export interface ServiceHost {
  readonly limits: Limits;
  readonly subsystems: Subsystems;
  /** Why this build cannot run the plugin, or undefined if it can. */
  unavailableReason(service: Service): string | undefined;
  instantiate(service: Service, callbacks: InstanceCallbacks): Promise<Instance>;
  emitted(service: Service, event: string, payload: unknown, topics?: readonly string[]): void;
  emittedInternal(service: Service, event: string, payload: unknown): void;
  /** A plugin has begun to listen to the events of `callsign`. */
  listenerAdded(callsign: string): void;
  invoke(service: Service, designator: string, params: unknown): Promise<unknown>;
  /** The service has reached a new state, other than the transient Activation and Deactivation. */
  changed(service: Service): void;
}

/** One configured plugin, through all its activations. State changes run one at a time. */
export class Service implements WatchedPlugin {
  readonly callsign: string;
  readonly entry: PluginEntry;
  readonly log: Log;
  readonly meter = new CallMeter();
  readonly pending = new Set<PendingCall>();
  /** The total size of the pending calls' parameters. */
  pendingBytes = 0;
  /** The plugin has so many pending calls that new ones are rejected. */
  busy = false;
  configuration: unknown;
  startmode: StartMode;
  state: State = 'Deactivated';
  reason: Reason = 'Startup';
  /** The last error. A successful activation clears it. */
  error: string | undefined;
  /**
   * A client has deactivated the plugin or made it unavailable, so startup must not activate it.
   */
  skipsStartup = false;
  active: ActiveInstance | undefined;
  /** Set while an activation is due or under way; calls wait for it. It never rejects. */
  activation: Promise<unknown> | undefined;

  readonly #host: ServiceHost;
  readonly #provided = new Set<Subsystem>();
  readonly #listensTo = new Set<string>();
  readonly #mutex = new Mutex();
  readonly #restart = new RestartTimer();
  /**
   * The current instance's callbacks. They are compared, to ignore calls from an earlier instance.
   */
  #callbacks: InstanceCallbacks | undefined;
  #abort: ((error: Error) => void) | undefined;
  #isPermanentlyDeactivated = false;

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
  setPendingActivation(activation: Promise<unknown>): void {
    const clear = () => {
      if (this.activation === settled) {
        this.activation = undefined;
      }
    };
    const settled = activation.then(clear, clear);
    this.activation = settled;
  }

  activate(reason: Reason): Promise<void> {
    const activation = this.#mutex.run(() => this.#start(reason));
    this.setPendingActivation(activation);
    return activation;
  }

  deactivate(reason: Reason): Promise<void> {
    this.skipsStartup ||= reason === 'Requested';
    return this.#mutex.run(async () => {
      const awaitedRestart = this.#restart.isScheduled;
      this.#restart.cancel();
      if (this.active) {
        await this.#stop(this.active.instance, true);
      } else if (
        (this.state === 'Deactivated' && !awaitedRestart) ||
        this.#host.unavailableReason(this)
      ) {
        return;
      }
      this.#transitionTo('Deactivated', reason);
      if (reason === 'Conditions') {
        this.#transitionTo('Precondition', reason);
      }
    });
  }

  makeUnavailable(): Promise<void> {
    this.skipsStartup = true;
    return this.#mutex.run(async () => {
      if (this.state !== 'Deactivated' && this.state !== 'Unavailable') {
        throw new RpcError('ERROR_ILLEGAL_STATE', `${this.callsign} must be deactivated first`);
      }
      this.#restart.cancel();
      if (this.state === 'Deactivated') {
        this.#transitionTo('Unavailable', 'Requested');
      }
    });
  }

  /**
   * Deactivates the plugin and prevents any later activation. An activation in progress is aborted.
   */
  async deactivatePermanently(reason: Reason): Promise<void> {
    this.#isPermanentlyDeactivated = true;
    if (this.state === 'Activation') {
      this.#abort?.(new Error('it was stopped first'));
    }
    await this.#mutex.idle;
    if (this.active || this.#restart.isScheduled) {
      await this.deactivate(reason);
    }
  }

  /**
   * Deactivates a plugin that has crashed or breached a limit. Its `onDeactivate` is not called.
   */
  fail(reason: FailureReason, cause: string): void {
    const { active } = this;
    if (active === undefined) {
      this.#abort?.(new Error(cause));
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
      this.#transitionTo('Deactivated', reason);
      if (reason === 'Failure') {
        this.#restart.noteCrash();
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
      (this.active || this.state === 'Activation' || this.#restart.isScheduled)
    ) {
      this.deactivate('Conditions');
    }
    const startIfDue = async () => {
      if (this.state === 'Precondition' && canRun()) {
        return this.#start(this.reason);
      }
    };
    this.setPendingActivation(Promise.all([this.activation, this.#mutex.run(startIfDue)]));
  }

  deliverEvent(source: Service, event?: string, payload?: unknown): void {
    if (this.#listensTo.has(source.callsign)) {
      this.active?.instance.deliverEvent(source.callsign, event, payload);
    }
  }

  #transitionTo(state: State, reason: Reason): void {
    this.state = state;
    this.reason = reason;
    this.#host.changed(this);
  }

  async #start(reason: Reason): Promise<void> {
    if (this.active) {
      return;
    }
    if (this.state === 'Unavailable' || this.#isPermanentlyDeactivated) {
      const cause =
        this.#host.unavailableReason(this) ??
        (this.#isPermanentlyDeactivated ? 'it is being removed' : 'deactivate it first');
      throw new RpcError('ERROR_ILLEGAL_STATE', `${this.callsign} is unavailable: ${cause}`);
    }
    this.#restart.cancel();
    const unmet = this.#host.subsystems.unmet(this.entry.precondition);
    if (unmet.length > 0) {
      if (this.state !== 'Precondition') {
        this.log.info(`waits for ${unmet.join(', ')}`);
        this.#transitionTo('Precondition', reason);
      }
      throw new RpcError(
        'ERROR_PENDING_CONDITIONS',
        `${this.callsign} waits for ${unmet.join(', ')}`,
      );
    }
    this.state = 'Activation';
    let instance: Instance | undefined;
    try {
      instance = await this.#host.instantiate(this, this.#createCallbacks());
      this.active = {
        instance,
        description: await this.#withTimeLimit('activatems', instance.start()),
      };
    } catch (error) {
      this.error = errorMessage(error);
      const place = placeOfBug(error instanceof Error && error.cause);
      this.log.error(`could not be activated: ${this.error}${place}`);
      await this.#release(instance);
      this.#transitionTo('Deactivated', 'InitializationFailed');
      throw new RpcError(
        'ERROR_OPENING_FAILED',
        `${this.callsign} could not be activated: ${this.error}`,
      );
    }
    this.error = undefined;
    this.#restart.noteActivation();
    this.#transitionTo('Activated', reason);
  }

  async #stop(instance: Instance, graceful: boolean): Promise<void> {
    this.active = undefined;
    this.state = 'Deactivation';
    try {
      if (graceful) {
        await this.#withTimeLimit('deactivatems', instance.stop());
      }
    } catch (error) {
      this.log.error(`did not stop cleanly: ${errorMessage(error)}`);
    }
    await this.#release(instance);
    const cause = `${this.callsign} was deactivated${graceful ? '' : `: ${this.error}`}`;
    for (const call of this.pending) {
      // A call that has not reached an instance yet keeps waiting for the next activation.
      if (call.route.active) {
        call.fail(new RpcError('ERROR_UNAVAILABLE', cause));
      }
    }
  }

  async #release(instance: Instance | undefined): Promise<void> {
    this.#callbacks = undefined;
    // A worker that is stuck in the kernel cannot be killed, so the wait for its exit is limited.
    await this.#withTimeLimit('deactivatems', Promise.resolve(instance?.close())).catch(
      () => undefined,
    );
    for (const subsystem of this.#provided) {
      this.#host.subsystems.set(subsystem, false);
    }
    this.#provided.clear();
    this.#listensTo.clear();
    // Collect without delay, because the plugin may have filled the heap.
    releaseMemoryIn(0);
  }

  #withTimeLimit<Result>(
    limit: 'activatems' | 'deactivatems',
    work: Promise<Result>,
  ): Promise<Result> {
    const milliseconds = this.#host.limits[limit];
    const abortable = new Promise<Result>((resolve, reject) => {
      this.#abort = reject;
      // Wrap the failure in a new Error, because `catch` cannot catch the error with which the
      // watchdog interrupts a script.
      work.then(resolve, (error) =>
        reject(new Error(reportPendingBreach(this) ?? errorMessage(error), { cause: error })),
      );
    });
    return withTimeout(
      milliseconds,
      abortable,
      `it took more than ${milliseconds} ms (limits.${limit})`,
    );
  }

  #createCallbacks(): InstanceCallbacks {
    const callbacks: InstanceCallbacks = {
      emit: (event, payload, topics) => {
        if (this.#callbacks === callbacks) {
          this.#host.emitted(this, event, payload, topics);
        }
      },
      emitInternal: (event, payload) => {
        if (this.#callbacks === callbacks) {
          this.#host.emittedInternal(this, event, payload);
        }
      },
      listen: (callsign) => {
        this.#listensTo.add(callsign);
        this.#host.listenerAdded(callsign);
      },
      invoke: (...call) => this.#host.invoke(this, ...call),
      fail: (...failure) => {
        if (this.#callbacks === callbacks) {
          this.fail(...failure);
        }
      },
      setSubsystem: (subsystem, active) => {
        if (this.#callbacks === callbacks && subsystem !== 'Security') {
          this.#provided.add(subsystem);
          this.#host.subsystems.set(subsystem, active);
        }
      },
    };
    this.#callbacks = callbacks;
    return callbacks;
  }

  #restartLater(): void {
    const delay = this.#restart.schedule(() =>
      this.activate('Automatic').catch(() => {
        if (this.state === 'Deactivated' && !this.#isPermanentlyDeactivated) {
          this.#restartLater();
        }
      }),
    );
    this.log.info(`restarting in ${delay} ms`);
  }
}

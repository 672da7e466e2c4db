import {
  type Closable,
  type Context,
  errorMessage,
  errorWithCode,
  RpcError,
  redactSecrets,
} from 'thunderlet';
import type { Destination, Installer } from './installer.ts';
import type { Input, JobHandlers } from './job.ts';
import { errorOf, type Progress, type Status } from './progress.ts';
import type { Request, Result, UpgradeRecord } from './record.ts';
import type { Settings } from './settings.ts';
import type { Staging } from './staging.ts';

export interface Dependencies {
  readonly context: Context;
  readonly settings: Settings;
  readonly record: UpgradeRecord;
  readonly staging: Staging;
  readonly installer: Installer;
  emit(progress: Progress): void;
}

const interruption = {
  error: 'unavailable',
  message: 'the server stopped, or the power failed',
} as const;

/** One upgrade, from its acceptance to its result. */
export class Upgrade {
  status: Status = 'upgradestarted';
  readonly #dependencies: Dependencies;
  readonly #request: Request;
  readonly #isResume: boolean;
  #destination: Destination | undefined;
  #job: Closable | undefined;
  #deadline: Closable | undefined;
  /** Why the job was ended. */
  #stopReason: 'cancelled' | 'paused' | Error | undefined;
  #committing = false;
  #installing = false;
  #reported = { at: 0, progress: 0 };

  constructor(dependencies: Dependencies, request: Request, isResume: boolean) {
    this.#dependencies = dependencies;
    this.#request = request;
    this.#isResume = isResume;
  }

  /** Records the request on disk. Throws an RpcError if the upgrade cannot begin. */
  async accept(): Promise<void> {
    const { installer, record, staging } = this.#dependencies;
    this.#destination = await installer.plan();
    try {
      if (!this.#isResume) {
        await staging.clear();
      }
      const result = this.#result({ status: 'downloadaborted', ...interruption });
      await record.update({ request: this.#request, result, switching: undefined });
    } catch (error) {
      throw new RpcError('ERROR_ILLEGAL_STATE', errorMessage(error));
    }
  }

  /**
   * The reason `paused` keeps what has been downloaded. Returns false if it is too late to stop.
   */
  stop(reason: 'cancelled' | 'paused' | Error): boolean {
    if (!this.#committing) {
      this.#stopReason ??= reason;
      this.#job?.close();
    }
    return !this.#committing;
  }

  /** Never rejects. */
  async run(): Promise<Result> {
    const { staging, record, context } = this.#dependencies;
    const result = await this.#perform().then(
      (sha256) => this.#result({ status: 'upgradecompleted', error: 'none', sha256 }),
      (error) => this.#failed(this.#stopReason ?? error),
    );
    this.#deadline?.close();
    const isResumable =
      this.#stopReason === 'paused' ||
      (result.status === 'downloadaborted' && ['unavailable', 'timedout'].includes(result.error));
    const logError = (error: unknown) => context.log.error(errorMessage(error));
    if (!isResumable) {
      await staging.clear().catch(logError);
    }
    await record.update({ result, switching: undefined, installer: undefined }).catch(logError);
    return result;
  }

  async #perform(): Promise<string> {
    const { context, settings, staging, installer, record } = this.#dependencies;
    const staged = staging.fileFor(this.#request.name);
    await staging.open();
    this.#checkStopped();
    this.#setDeadline('download');
    this.#report('downloadstarted', 0, 0);
    const input: Input = {
      request: this.#request,
      settings,
      staged,
      slot: this.#destination?.path,
      checkpoint: staging.checkpoint,
    };
    const job = await context.startJob<Input, string, JobHandlers>(input, this.#jobHandlers());
    this.#job = job;
    if (this.#stopReason) {
      job.close();
    }
    const sha256 = await job.result;
    this.#checkStopped();
    this.#committing = true;
    this.#deadline?.close();
    const result = this.#result({ status: 'installaborted', ...interruption, sha256 });
    await record.update({ result, switching: this.#destination?.slot });
    if (this.#destination === undefined) {
      this.#report('installstarted', 0, 0);
    }
    await installer.commit(staged ?? '', this.#request);
    return sha256;
  }

  #jobHandlers(): JobHandlers {
    const { installer, record } = this.#dependencies;
    return {
      downloading: (bytes, total) =>
        this.#reportIfDue('downloadstarted', bytes, total ? Math.floor((100 * bytes) / total) : 0),
      verified: async () => {
        this.#installing = true;
        this.#setDeadline('install');
        this.#report('downloadcompleted', 100, 100);
        this.#report('installinitiated', 0, 0);
        await record.update({
          result: this.#result({ status: 'installaborted', ...interruption }),
        });
      },
      prepareSlot: () => installer.prepare(),
      installing: (percentage) => {
        if (this.status === 'installstarted') {
          this.#reportIfDue('installstarted', percentage, percentage);
        } else {
          this.#report('installstarted', percentage, percentage);
        }
      },
    };
  }

  #checkStopped(): void {
    if (this.#stopReason) {
      throw this.#stopReason;
    }
  }

  #setDeadline(stage: string): void {
    const { context, settings } = this.#dependencies;
    const onTimeout = () =>
      this.stop(
        errorWithCode('timedout', `the ${stage} took more than ${settings.waittime} s (waittime)`),
      );
    this.#deadline?.close();
    this.#deadline =
      settings.waittime > 0 ? context.after(settings.waittime * 1000, onTimeout) : undefined;
  }

  #report(status: Status, progress: number, percentage: number): void {
    this.status = status;
    this.#reported = { at: performance.now(), progress };
    if (this.#request.progressinterval > 0) {
      this.#dependencies.emit({ status, error: 'none', progress, percentage });
    }
  }

  #reportIfDue(status: Status, progress: number, percentage: number): void {
    const isDue = performance.now() - this.#reported.at >= this.#request.progressinterval * 1000;
    if (isDue && progress > this.#reported.progress) {
      this.#report(status, progress, percentage);
    }
  }

  #failed(cause: unknown): Result {
    if (cause === 'cancelled' || cause === 'paused') {
      return this.#result({ status: 'upgradecancelled', error: 'none' });
    }
    const error = errorOf(cause);
    const status =
      this.#installing || error === 'invalidstate' ? 'installaborted' : 'downloadaborted';
    return this.#result({ status, error, message: redactSecrets(errorMessage(cause)) });
  }

  #result(outcome: Result): Result {
    return {
      ...outcome,
      name: this.#request.name,
      slot: this.#destination?.slot,
      time: new Date().toISOString(),
    };
  }
}

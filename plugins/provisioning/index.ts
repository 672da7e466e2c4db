import type { Peer } from 'thunderlet';
import {
  array,
  Backoff,
  type Closable,
  errorMessage,
  event,
  type Fields,
  integer,
  Mutex,
  method,
  object,
  optional,
  Plugin,
  property,
  RpcError,
  string,
} from 'thunderlet';
import { VersionedFile } from 'thunderlet/storage';
import { localUserFilter } from 'thunderlet/system';
import type { Tasks } from './job.ts';
import { type Outcome, statuses } from './outcome.ts';
import { backOfficeUrl, settings } from './settings.ts';

const status = integer({
  description: 'An HTTP status; 0 never tried, 1 unreachable, 2 an unusable answer, 3 not stored.',
});
const label = optional(string(), 'playready');
const storedStateShape = {
  status,
  chosen: array(object({ label: string(), index: integer({ min: 0 }) })),
};
type StoredState = Fields<typeof storedStateShape>;
const maxRetryAfter = 86_400;

export default class Provisioning extends Plugin<typeof settings> {
  static override readonly settings = settings;

  readonly #file = new VersionedFile(
    this.context,
    `${this.context.persistentPath}/state.json`,
    1,
    object(storedStateShape),
  );
  readonly #mutex = new Mutex();
  readonly #backoff = new Backoff({
    initialMs: this.settings.retrydelay * 1000,
    maxMs: this.settings.maxretrydelay * 1000,
    jitter: [0.5, 1],
  });
  #stored: StoredState = { status: statuses.neverTried, chosen: [] };
  #identity = { id: '', publicKey: '' };
  #credentials = new Map<string, string[]>();
  #last: { status: number; cause?: string } = { status: statuses.neverTried };
  #mayRead = (_peer: Peer) => false;
  #running = false;
  #stopped = false;
  #retry: Closable | undefined;

  readonly provisioningchange = event('Sent when an attempt has ended.', { status });

  readonly provision = method('Starts to fetch the credentials.', {}, () => {
    this.#requireBackend();
    if (this.#running) {
      throw new RpcError('ERROR_INPROGRESS', 'provisioning is in progress');
    }
    this.#attempt();
  });

  readonly index = method(
    "Picks which of a label's keys is in use.",
    { label, index: optional(integer({ min: 0 }), 0) },
    ({ label, index }) => {
      this.#requireBackend();
      const { length } = this.#keysOf(label);
      if (index >= length) {
        throw new RpcError('ERROR_INVALID_RANGE', `the keys of ${label} are 0 to ${length - 1}`);
      }
      return this.#updateStored(({ status, chosen }) => ({
        status,
        chosen: [...chosen.filter((choice) => choice.label !== label), { label, index }],
      }));
    },
  );

  readonly id = property('The identity of the device.', string(), () => this.#identity.id);

  readonly publickey = property(
    'The public half of the device key in PEM, to enrol it by.',
    string(),
    () => this.#identity.publicKey,
  );

  readonly state = property(
    'Whether the device is provisioned, and with which labels.',
    { id: string(), status, tokens: array(string()) },
    () => {
      this.#requireBackend();
      const tokens = [...this.#credentials.keys()];
      return {
        id: this.#identity.id,
        status: tokens.length > 0 ? statuses.provisioned : this.#last.status,
        tokens,
      };
    },
  );

  readonly lastresult = property(
    'How the last attempt ended.',
    { status, cause: optional(string()) },
    () => this.#last,
  );

  readonly credential = method(
    "Gives a label's key in use. Only to plugins, and to permitted users on the Unix socket.",
    { label },
    { index: integer(), count: integer(), value: string({ description: 'In base64.' }) },
    ({ label }, { peer }) => {
      if (peer.transport !== 'plugin' && !this.#mayRead(peer)) {
        const cause =
          'credentials are given only over the Unix socket, to "readusers" and "readgroups"';
        throw new RpcError('ERROR_PRIVILIGED_REQUEST', cause);
      }
      const keys = this.#keysOf(label);
      const choice = this.#stored.chosen.find(
        (each) => each.label === label && each.index < keys.length,
      );
      const index = choice?.index ?? 0;
      return { index, count: keys.length, value: keys[index] as string };
    },
  );

  override async onActivate(): Promise<void> {
    const { context, settings } = this;
    if (settings.server && settings.command) {
      throw new Error('give "server" or "command", not both');
    }
    if (settings.server) {
      backOfficeUrl(settings);
    }
    this.#mayRead = localUserFilter(settings.readusers, settings.readgroups);
    await context.files.makeFolders(context.persistentPath);
    await context.lock(context.persistentPath);
    const { credentials, ...identity } = await this.#runJob('open');
    this.#identity = identity;
    this.#stored = (await this.#file.read()) ?? this.#stored;
    this.#setCredentials(credentials);
    // The credential store overrides the stored status, because the store may have been set aside
    // since the status was written.
    const isStale = this.#stored.status === statuses.provisioned && credentials.length === 0;
    this.#last = { status: isStale ? statuses.neverTried : this.#stored.status };
    this.#retryIfDue();
  }

  override onDeactivate(): void {
    this.#stopped = true;
  }

  async #runJob<Task extends keyof Tasks>(task: Task) {
    const setup = { settings: this.settings, folder: this.context.persistentPath };
    const job = await this.context.startJob([task, setup]);
    return (await job.result) as Awaited<ReturnType<Tasks[Task]>>;
  }

  async #attempt(): Promise<void> {
    const { log } = this.context;
    this.#running = true;
    this.#retry?.close();
    const { status, cause, credentials, retryAfter } = await this.#runJob(
      this.#credentials.size > 0 ? 'provision' : 'recover',
    ).catch((error): Outcome => ({ status: statuses.localFailure, cause: errorMessage(error) }));
    if (this.#stopped) {
      return;
    }
    if (credentials) {
      this.#setCredentials(credentials);
      log.info(`provisioned: ${[...this.#credentials.keys()].join(', ')}`);
    } else {
      log.warning(`the attempt failed: ${cause}`);
    }
    await this.#updateStored(({ chosen }) => ({ status, chosen })).catch((error) =>
      log.error(errorMessage(error)),
    );
    this.#last = { status, cause };
    this.#running = false;
    this.#retryIfDue(retryAfter);
    this.provisioningchange.emit({ status });
  }

  /**
   * Even the first attempt waits, because after an outage a whole fleet starts in the same second.
   */
  #retryIfDue(retryAfter = 0): void {
    const { autoprovision, retrydelay, maxretrydelay, server, command } = this.settings;
    if (!autoprovision || !(server || command) || this.#credentials.size > 0) {
      return;
    }
    const isFirst = this.#backoff.attempts === 0;
    const backoffSeconds = this.#backoff.next() / 1000;
    // The first wait may be as short as zero, since no attempt has failed yet.
    const seconds =
      Math.min(retryAfter, maxRetryAfter) +
      (isFirst ? Math.random() * Math.min(retrydelay, maxretrydelay) : backoffSeconds);
    this.context.log.info(`the next attempt is in ${seconds.toFixed(2)} s`);
    this.#retry = this.context.after(seconds * 1000, () => this.#attempt());
  }

  #setCredentials(credentials: Iterable<[string, string[]]>): void {
    this.#credentials = new Map(credentials);
    this.context.setSubsystem('Provisioning', this.#credentials.size > 0);
  }

  /** Writes only if the state changes, so that retries that fail alike do not wear the flash. */
  #updateStored(change: (stored: StoredState) => StoredState): Promise<void> {
    return this.#mutex.run(async () => {
      const { status, chosen } = this.#stored;
      const next = change(this.#stored);
      if (JSON.stringify(next) !== JSON.stringify({ status, chosen })) {
        await this.#file.write(next);
        this.#stored = next;
      }
    });
  }

  #keysOf(label: string): string[] {
    const keys = this.#credentials.get(label);
    if (keys === undefined) {
      throw new RpcError(
        'ERROR_UNKNOWN_KEY',
        `there is no credential labelled "${label.slice(0, 128)}"`,
      );
    }
    return keys;
  }

  #requireBackend(): void {
    if (!this.settings.server && !this.settings.command) {
      throw new RpcError('ERROR_UNAVAILABLE', 'neither "server" nor "command" is configured');
    }
  }
}

import {
  array,
  boolean,
  event,
  integer,
  method,
  object,
  oneOf,
  optional,
  Plugin,
  property,
  RpcError,
  type Schema,
  string,
} from 'thunderlet';
import { slotNames, slotStates } from './boot-state.ts';
import { CommandInstaller } from './command-installer.ts';
import type { Installer } from './installer.ts';
import { progressShape, statusSchema } from './progress.ts';
import { type Result, resultShape, typeSchema, UpgradeRecord } from './record.ts';
import { type RequestParams, readRequest, withSourceFolder } from './request.ts';
import { settings } from './settings.ts';
import { SlotInstaller } from './slot-installer.ts';
import { Staging } from './staging.ts';
import { Upgrade } from './upgrade.ts';

const seconds = integer({
  min: 0,
  description: 'Seconds between events; 0 for the last one alone.',
});
/** ThunderUI sends the content of a text field, which may be empty. */
const interval: Schema<number> = {
  json: seconds.json,
  read: (value) => seconds.read(value === '' ? 0 : value),
};

const image = {
  name: string({ description: 'The file, inside the location.' }),
  location: optional(
    string({ description: 'A URL or folder. The default is the configured source.' }),
  ),
  hmac: optional(string({ description: 'The SHA-256, or with an hmackeyfile the HMAC-SHA256.' })),
};

const slotShape = {
  name: oneOf(slotNames),
  path: string(),
  running: boolean(),
  selected: boolean({ description: 'It is started by the next boot.' }),
  state: oneOf(slotStates),
  tries: optional(integer({ description: 'The boots that it has left on trial.' })),
};

export default class FirmwareControl extends Plugin<typeof settings> {
  static override readonly settings = settings;

  readonly #settings = withSourceFolder(this.settings);
  readonly #record = new UpgradeRecord(this.context);
  readonly #staging = new Staging(this.context, this.settings);
  #installer!: Installer;
  #current: { readonly upgrade: Upgrade; readonly ended: Promise<unknown> } | undefined;
  #last: Result | undefined;

  readonly upgradeprogress = event(
    'Reports on an upgrade. Exactly one last event ends each.',
    progressShape,
  );

  readonly upgrade = method(
    'Downloads, verifies and installs an image.',
    { ...image, type: optional(typeSchema), progressinterval: optional(interval) },
    (params) => this.#begin(params, false),
  );

  readonly resume = method(
    'Goes on with the last upgrade, from where its download broke off.',
    image,
    (params) => this.#begin(params, true),
  );

  readonly cancel = method('Ends the upgrade, and discards its download.', {}, async () => {
    const current = this.#current;
    if (!current?.upgrade.stop('cancelled')) {
      throw new RpcError(
        'ERROR_ILLEGAL_STATE',
        current ? 'it is too late to cancel' : 'no upgrade is running',
      );
    }
    await current.ended;
  });

  readonly markgood = method(
    'Confirms the slot that runs, so that the box does not fall back.',
    {},
    () => this.#slots().markGood(),
  );

  readonly status = property(
    'The stage of the upgrade.',
    statusSchema,
    () => this.#current?.upgrade.status ?? 'none',
  );

  readonly downloadsize = property('The free bytes in the download folder.', integer(), () =>
    this.context.files.freeBytes(this.#staging.base).catch(() => 0),
  );

  readonly slots = property('The two slots.', array(object(slotShape)), () => this.#slots().list());

  readonly lastresult = property(
    'How the last upgrade ended.',
    resultShape,
    (): Result => this.#last ?? { status: 'none', error: 'none' },
  );

  override async onActivate(): Promise<void> {
    const { context } = this;
    const { installcommand, waittime, streaming, slots, hmackeyfile, publickeyfile } =
      this.settings;
    if (installcommand && (streaming || slots)) {
      throw new Error('"installcommand" cannot go with "slots" or "streaming"');
    }
    if (!installcommand && !slots) {
      context.log.warning(
        'without "slots" or "installcommand", upgrades go into files that nothing boots',
      );
    }
    for (const key of [hmackeyfile, publickeyfile]) {
      if (key && (await context.files.identity(key)) === undefined) {
        throw new Error(`the key ${key} does not exist`);
      }
    }
    await context.files.makeFolders(context.persistentPath);
    await context.lock(context.persistentPath);
    await this.#record.load();
    this.#installer = installcommand
      ? new CommandInstaller(context, installcommand, waittime, this.#record)
      : new SlotInstaller(context, this.settings, this.#record);
    await this.#recoverResult();
  }

  override async onDeactivate(): Promise<void> {
    this.#current?.upgrade.stop('paused');
    await this.#current?.ended;
  }

  /** The slot may have been switched just before the plugin stopped, with no result recorded. */
  async #recoverResult(): Promise<void> {
    const { result, switching } = this.#record.content;
    const slots =
      switching && this.#installer instanceof SlotInstaller
        ? await this.#installer.list().catch(() => [])
        : [];
    const switched = slots.some(({ name, selected }) => selected && name === switching);
    this.#last =
      result && switched
        ? { ...result, status: 'upgradecompleted', error: 'none', message: undefined }
        : result;
  }

  #slots(): SlotInstaller {
    if (!(this.#installer instanceof SlotInstaller)) {
      throw new RpcError(
        'ERROR_NOT_SUPPORTED',
        'there are no slots: the installcommand does the installing',
      );
    }
    return this.#installer;
  }

  #begin(params: RequestParams, isResume: boolean): Promise<void> {
    if (this.#current) {
      throw new RpcError('ERROR_INPROGRESS', 'an upgrade is running');
    }
    const { context } = this;
    const request = readRequest(
      params,
      this.#settings,
      isResume ? this.#record.content.request : undefined,
    );
    const dependencies = {
      context,
      settings: this.#settings,
      record: this.#record,
      staging: this.#staging,
      installer: this.#installer,
    };
    const upgrade = new Upgrade(
      { ...dependencies, emit: (progress) => this.upgradeprogress.emit(progress) },
      request,
      isResume,
    );
    const accepted = upgrade.accept();
    const ended = accepted.then(
      // The pause lets the reply go out before any event.
      () =>
        new Promise<void>((resolve) => context.after(0, resolve))
          .then(() => upgrade.run())
          .then((result) => this.#end(result)),
      () => {
        this.#current = undefined;
      },
    );
    this.#current = { upgrade, ended };
    return accepted;
  }

  #end(result: Result): void {
    const { status, error, message, name } = result;
    const progress = status === 'upgradecompleted' ? 100 : 0;
    this.#current = undefined;
    this.#last = result;
    this.context.log[error === 'none' ? 'info' : 'error'](
      `${name}: ${status}${message ? `: ${message}` : ''}`,
    );
    this.upgradeprogress.emit({ status, error, progress, percentage: progress, message });
  }
}

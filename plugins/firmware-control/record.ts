import {
  type Context,
  type Fields,
  integer,
  Mutex,
  object,
  oneOf,
  optional,
  string,
} from 'thunderlet';
import { VersionedFile } from 'thunderlet/storage';
import { slotNames } from './boot-state.ts';
import { errorSchema, statusSchema } from './progress.ts';

export const typeSchema = oneOf(['CDL', 'RCDL']);

const requestShape = {
  name: string(),
  location: string(),
  type: typeSchema,
  progressinterval: integer(),
  hmac: optional(string()),
};

export const resultShape = {
  status: statusSchema,
  error: errorSchema,
  message: optional(string()),
  name: optional(string()),
  slot: optional(oneOf(slotNames)),
  sha256: optional(string()),
  time: optional(string()),
};

const shape = {
  /** The last request that was accepted. `resume` continues it. */
  request: optional(object(requestShape)),
  /** The last result. During an upgrade, this is the result to report after an interruption. */
  result: optional(object(resultShape)),
  /** The slot that was about to be selected. */
  switching: optional(oneOf(slotNames)),
  running: optional(object({ boot: string(), slot: oneOf(slotNames) })),
  installer: optional(object({ id: integer(), identity: string() })),
};

export type Request = Fields<typeof requestShape>;
export type Result = Fields<typeof resultShape>;

/** The state that must survive a restart, stored in upgrade.json. */
export class UpgradeRecord {
  content: Fields<typeof shape> = {};
  readonly #file: VersionedFile<Fields<typeof shape>>;
  readonly #mutex = new Mutex();

  constructor(context: Context) {
    this.#file = new VersionedFile(
      context,
      `${context.persistentPath}/upgrade.json`,
      1,
      object(shape),
    );
  }

  async load(): Promise<void> {
    this.content = (await this.#file.read()) ?? {};
  }

  /** `content` changes only once the change is on disk. */
  update(changes: Fields<typeof shape>): Promise<void> {
    return this.#mutex.run(async () => {
      await this.#file.write({ ...this.content, ...changes });
      Object.assign(this.content, changes);
    });
  }
}

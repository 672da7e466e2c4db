import { type Context, errorMessage, Mutex, RpcError } from 'thunderlet';
import { bootId, readSystemFile } from 'thunderlet/system';
import {
  type BootState,
  otherSlot,
  readBootState,
  type SlotName,
  slotNames,
  writeBootState,
} from './boot-state.ts';
import { type Bootloader, bootloaders } from './bootloaders.ts';
import type { Destination, Installer } from './installer.ts';
import type { UpgradeRecord } from './record.ts';
import type { Settings } from './settings.ts';

/** Installs with A/B slots: the box runs from one slot while the other is written. */
export class SlotInstaller implements Installer {
  readonly #context: Context;
  readonly #settings: Settings;
  readonly #record: UpgradeRecord;
  readonly #bootloader: Bootloader;
  readonly #paths: Record<SlotName, string>;
  readonly #mutex = new Mutex();

  constructor(context: Context, settings: Settings, record: UpgradeRecord) {
    const [a = '', b = ''] =
      settings.slots ?? slotNames.map((name) => `${context.persistentPath}/slot-${name}.img`);
    this.#context = context;
    this.#settings = settings;
    this.#record = record;
    this.#bootloader = bootloaders[settings.bootloader](context, settings);
    this.#paths = { a, b };
  }

  plan(): Promise<Destination> {
    return this.#withBootStateForRpc(async (running, state) => {
      const { a, b } = this.#paths;
      const [first, second] = await Promise.all(
        [a, b].map((path) => this.#context.files.identity(path)),
      );
      if (a === b || (first !== undefined && first === second)) {
        throw new Error(`the slots ${a} and ${b} are one and the same`);
      }
      // U-Boot would fall back to the other slot, so that slot must not be overwritten yet.
      if (state[running] !== 'good' && this.#settings.bootloader === 'uboot') {
        throw new Error(`slot ${running} is running unconfirmed: call markgood first`);
      }
      return { slot: otherSlot(running), path: this.#paths[otherSlot(running)] };
    });
  }

  prepare(): Promise<void> {
    return this.#updateBootState((running, state) => ({
      ...state,
      selected: running,
      tries: 0,
      [running]: 'good',
      [otherSlot(running)]: 'unbootable',
    }));
  }

  commit(): Promise<void> {
    const tries = this.#settings.boottries;
    return this.#updateBootState((running, state) => ({
      ...state,
      selected: otherSlot(running),
      tries,
      [otherSlot(running)]: 'trial',
    }));
  }

  /** Marks the running slot, because only that slot has shown that it boots. */
  markGood(): Promise<void> {
    return this.#withBootStateForRpc(async (running, state) => {
      if (state[running] !== 'good') {
        const tries = state.selected === running ? 0 : state.tries;
        await writeBootState(this.#bootloader, { ...state, tries, [running]: 'good' });
      }
    });
  }

  list() {
    return this.#withBootStateForRpc(async (running, state) =>
      slotNames.map((name) => ({
        name,
        path: this.#paths[name],
        running: name === running,
        selected: name === state.selected,
        state: state[name],
        tries: state[name] === 'trial' ? state.tries : undefined,
      })),
    );
  }

  #updateBootState(next: (running: SlotName, state: BootState) => BootState): Promise<void> {
    return this.#withBootState((running, state) =>
      writeBootState(this.#bootloader, next(running, state)),
    );
  }

  #withBootStateForRpc<Result>(
    step: (running: SlotName, state: BootState) => Promise<Result>,
  ): Promise<Result> {
    return this.#withBootState(step).catch((error) => {
      throw new RpcError('ERROR_ILLEGAL_STATE', errorMessage(error));
    });
  }

  #withBootState<Result>(
    step: (running: SlotName, state: BootState) => Promise<Result>,
  ): Promise<Result> {
    return this.#mutex.run(async () => {
      const stored = await readBootState(this.#bootloader);
      const running = await this.#findRunning(stored?.selected ?? 'a');
      const factoryState = {
        selected: running,
        tries: 0,
        a: 'unbootable',
        b: 'unbootable',
        [running]: 'good',
      } as const;
      return step(running, stored ?? factoryState);
    });
  }

  /**
   * Finds the running slot from the kernel's command line or the root device. If neither tells,
   * uses the slot that was selected when the plugin first ran in this boot. That slot is recorded
   * before any switch, so a restart of the server is never mistaken for a reboot.
   */
  async #findRunning(selected: SlotName): Promise<SlotName> {
    const { files } = this.#context;
    const fromCmdline = /(?:^|\s)thunderlet\.slot=([ab])(?:\s|$)/.exec(
      await readSystemFile(this.#settings.cmdline),
    )?.[1];
    if (fromCmdline !== undefined) {
      return fromCmdline as SlotName;
    }
    const rootDevice = `device ${(await files.identity('/'))?.split(' ')[1]}`;
    for (const slot of slotNames) {
      if ((await files.identity(this.#paths[slot])) === rootDevice) {
        return slot;
      }
    }
    const boot = await bootId();
    if (this.#record.content.running?.boot !== boot) {
      await this.#record.update({ running: { boot, slot: selected } });
    }
    return this.#record.content.running?.slot ?? selected;
  }
}

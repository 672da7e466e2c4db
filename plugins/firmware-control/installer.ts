import type { SlotName } from './boot-state.ts';
import type { Request } from './record.ts';

/** Where the job is to put the verified image, beyond the staging copy. */
export interface Destination {
  readonly slot: SlotName;
  readonly path: string;
}

export interface Installer {
  /** Throws the RpcError that `upgrade` gets if the box is in no state for one. */
  plan(): Promise<Destination | undefined>;
  /** Runs before the destination is first changed. */
  prepare(): Promise<void>;
  /** Makes the verified image take effect. It cannot be cancelled. */
  commit(staged: string, request: Request): Promise<void>;
}

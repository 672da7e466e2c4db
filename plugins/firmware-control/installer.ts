import type { SlotName } from './boot-state.ts';
import type { Request } from './record.ts';

/** The slot that the job writes the verified image to, besides any staging copy. */
export interface Destination {
  readonly slot: SlotName;
  readonly path: string;
}

export interface Installer {
  /**
   * Chooses the destination. If the box cannot be upgraded now, throws the RpcError that the caller
   * of `upgrade` receives.
   */
  plan(): Promise<Destination | undefined>;
  /** Runs before the destination is first changed. */
  prepare(): Promise<void>;
  /** Makes the verified image take effect. This step cannot be cancelled. */
  commit(staged: string, request: Request): Promise<void>;
}

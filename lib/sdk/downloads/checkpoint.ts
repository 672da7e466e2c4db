import { files } from '../../../bindings/files.ts';
import { type Target, transfer } from '../../../bindings/transfer.ts';
import { log } from '../../base/log.ts';
import { bootId } from '../../base/proc.ts';
import { type Fields, integer, object, string } from '../../schema/schema.ts';
import { VersionedFile } from '../storage/versioned.ts';

const shape = {
  url: string(),
  path: string(),
  /** The ETag or date that names this version of the file. */
  validator: string(),
  total: integer({ min: 1 }),
  /** How many bytes have been synced to the disk. */
  bytes: integer({ min: 0 }),
  boot: string(),
};

export type SavedProgress = Fields<typeof shape>;

/** A record of progress, from which a download resumes in another process or after a power cut. */
export class Checkpoint {
  readonly #file: VersionedFile<SavedProgress>;

  constructor(path: string) {
    this.#file = new VersionedFile({ files, log }, path, 1, object(shape));
  }

  /**
   * The saved progress of this download, with `bytes` set to how much of the target can be trusted.
   */
  async load(url: string, path: string, target: Target): Promise<SavedProgress | undefined> {
    const saved = await this.#file.read();
    if (saved?.url !== url || saved.path !== path) {
      return undefined;
    }
    const { isDevice, length } = transfer.measure(target);
    // Within one boot a file holds all that was written to it, synced or not.
    const isWhole = !isDevice && saved.boot !== '' && saved.boot === (await bootId());
    return { ...saved, bytes: Math.min(isWhole ? length : saved.bytes, length, saved.total) };
  }

  /** The bytes must have been synced. */
  async save(progress: Omit<SavedProgress, 'boot'>): Promise<void> {
    await this.#file.write({ ...progress, boot: await bootId() });
  }

  clear(): Promise<void> {
    return files.remove(this.#file.path);
  }
}

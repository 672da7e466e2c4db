import type { Context } from 'thunderlet';
import { errorCode, errorMessage } from 'thunderlet';
import { folderOf, setAside } from 'thunderlet/storage';
import { loadDataModel, writeDataModel } from './data-model.ts';
import { type Change, Journal } from './journal.ts';
import type { Tree } from './tree.ts';
import { yieldPeriodically } from './yielding.ts';

const largestBytes = 2 ** 31 - 1;
const minCompactionBytes = 256 * 1024;
const chunkLength = 64 * 1024;

/**
 * The persistent keys on disk: DataModel.json, and a journal of the changes since it was written.
 *
 * Compaction merges the journal into DataModel.json. First the journal is renamed, and a new
 * journal takes the changes that follow. Then DataModel.json is rewritten in chunks from the live
 * tree, and the renamed journal is removed. Any change made to the tree meanwhile is also in the
 * new journal, and replaying a change twice is harmless, so a power cut at any point loses nothing.
 */
export class Disk {
  readonly #context: Context;
  readonly #tree: Tree;
  readonly #file: string;
  readonly #journal: Journal;
  readonly #rotatedJournalPath: string;
  /** Files to copy before they are replaced. */
  readonly #damaged = new Set<string>();
  #stale = false;
  #compactionThreshold = minCompactionBytes;
  #compaction: Promise<void> | undefined;

  constructor(context: Context, tree: Tree, file: string) {
    this.#context = context;
    this.#tree = tree;
    this.#file = file;
    this.#journal = new Journal(context.files, `${file}.journal`);
    this.#rotatedJournalPath = `${file}.journal.old`;
  }

  async open(): Promise<void> {
    const { files } = this.#context;
    await files.makeFolders(folderOf(this.#file));
    await this.#context.lock(folderOf(this.#file));
    const bytes = await files.read(this.#file, largestBytes);
    const yieldIfDue = yieldPeriodically(this.#context);
    // Thunder 4.4 keeps every key over a restart, and writes no type.
    const defaultType = this.#context.compatibility === '4.4' ? 'persistent' : 'volatile';
    const fault =
      bytes && (await loadDataModel(this.#tree, this.#file, bytes, defaultType, yieldIfDue));
    this.#report(this.#file, fault);
    this.#compactionThreshold = Math.max(minCompactionBytes, bytes?.length ?? 0);
    for (const journal of [new Journal(files, this.#rotatedJournalPath), this.#journal]) {
      const damagedLines = await journal.replay(([path, key, value]) => {
        if (value === undefined) {
          this.#tree.delete(path, key);
        } else {
          this.#tree.put(path, key, { value, persistent: true });
        }
      }, yieldIfDue);
      this.#report(
        journal.path,
        damagedLines > 0 ? `${journal.path}: ${damagedLines} torn line(s)` : undefined,
      );
      this.#stale ||= journal.bytes > 0;
    }
    if (this.#damaged.size > 0) {
      await this.#compact();
    } else if (this.#stale) {
      this.#compact();
    }
    this.#stale ||= bytes === undefined;
  }

  /** The caller must apply the change to the tree as soon as this resolves. */
  async record(change: Change): Promise<void> {
    await this.#journal.append(change).catch(async (error) => {
      if (errorCode(error) !== 'ENOENT') {
        throw error;
      }
      // Someone has deleted the journal. Its changes are still in the tree, so compaction saves
      // them.
      await this.#context.files.makeFolders(folderOf(this.#file));
      await this.#journal.resetIfMissing();
      await this.#compact();
      await this.#journal.append(change);
    });
    if (this.#journal.bytes > this.#compactionThreshold) {
      this.#compact();
    }
  }

  /** Forces a rewrite on close, because DataModel.json may hold a volatile key that was deleted. */
  markStale(): void {
    this.#stale = true;
  }

  /**
   * Compacts, so that only DataModel.json remains, as Thunder expects. No change may be in
   * progress.
   */
  async close(): Promise<void> {
    await this.#compaction;
    // An earlier failure can leave two journals, and each round removes one.
    for (let round = 0; round < 2 && (this.#stale || this.#journal.bytes > 0); round++) {
      await this.#compact();
    }
  }

  #report(path: string, fault: string | undefined): void {
    if (fault !== undefined) {
      this.#context.log.error(`${fault}; going on with what could be read`);
      this.#damaged.add(path);
    }
  }

  #compact(): Promise<void> {
    this.#compaction ??= this.#rewrite()
      .catch((error) => {
        this.#context.log.error(`${errorMessage(error)}; the journal keeps the changes`);
        this.#stale = true;
        this.#compactionThreshold = this.#journal.bytes + minCompactionBytes;
      })
      .then(() => {
        this.#compaction = undefined;
      });
    return this.#compaction;
  }

  async #rewrite(): Promise<void> {
    const { files, log } = this.#context;
    for (const path of this.#damaged) {
      log.warning(`${path} is kept as ${await setAside(path)}`);
      this.#damaged.delete(path);
    }
    if (
      !(await files.exists(this.#rotatedJournalPath)) &&
      (await files.exists(this.#journal.path))
    ) {
      await this.#journal.moveTo(this.#rotatedJournalPath);
    }
    const temporaryFile = `${this.#file}.new`;
    try {
      this.#compactionThreshold = Math.max(
        minCompactionBytes,
        await this.#writeSnapshot(temporaryFile),
      );
      await files.replaceWith(this.#file, temporaryFile);
    } finally {
      await files.remove(temporaryFile);
    }
    await files.remove(this.#rotatedJournalPath);
    this.#stale = false;
  }

  /** Writes in chunks, so that a large store neither delays calls nor doubles in memory. */
  async #writeSnapshot(temporaryFile: string): Promise<number> {
    let offset = 0;
    let pieces: string[] = [];
    let length = 0;
    const flush = async () => {
      const content = new TextEncoder().encode(pieces.join(''));
      await this.#context.files.writeAt(temporaryFile, offset, content);
      offset += content.length;
      pieces = [];
      length = 0;
    };
    for (const piece of writeDataModel(this.#tree)) {
      pieces.push(piece);
      length += piece.length;
      if (length >= chunkLength) {
        await flush();
      }
    }
    await flush();
    return offset;
  }
}

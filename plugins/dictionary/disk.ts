import type { Context } from 'thunderlet';
import { errorCode, errorMessage } from 'thunderlet';
import { folderOf, setAside } from 'thunderlet/storage';
import { loadDataModel, writeDataModel } from './data-model.ts';
import { type Change, Journal } from './journal.ts';
import type { Tree } from './tree.ts';
import { yieldPeriodically } from './yielding.ts';

const largestBytes = 2 ** 31 - 1;
const smallestFoldedJournal = 256 * 1024;
const pieceLength = 64 * 1024;

/**
 * The persistent keys on disk: DataModel.json, and a journal of the changes since.
 *
 * To fold the journal in, it is first renamed, and a new one takes the changes that follow.
 * DataModel.json is then rewritten piece by piece from the live tree, and the renamed journal is
 * removed. Whatever the tree did meanwhile is also in the new journal, and replaying a change
 * twice is harmless, so a power cut at any point loses nothing.
 */
export class Disk {
  readonly #context: Context;
  readonly #tree: Tree;
  readonly #file: string;
  readonly #journal: Journal;
  readonly #retired: string;
  /** Files to copy before they are replaced. */
  readonly #damaged = new Set<string>();
  #stale = false;
  #foldAt = smallestFoldedJournal;
  #folding: Promise<void> | undefined;

  constructor(context: Context, tree: Tree, file: string) {
    this.#context = context;
    this.#tree = tree;
    this.#file = file;
    this.#journal = new Journal(context.files, `${file}.journal`);
    this.#retired = `${file}.journal.old`;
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
    this.#foldAt = Math.max(smallestFoldedJournal, bytes?.length ?? 0);
    for (const journal of [new Journal(files, this.#retired), this.#journal]) {
      const lost = await journal.replay(
        ([path, key, value]) =>
          value === undefined
            ? this.#tree.delete(path, key)
            : this.#tree.put(path, key, { value, persistent: true }),
        yieldIfDue,
      );
      this.#report(journal.path, lost > 0 ? `${journal.path}: ${lost} torn line(s)` : undefined);
      this.#stale ||= journal.bytes > 0;
    }
    if (this.#damaged.size > 0) {
      await this.#fold();
    } else if (this.#stale) {
      this.#fold();
    }
    this.#stale ||= bytes === undefined;
  }

  /** The caller must apply the change to the tree as soon as this resolves. */
  async record(change: Change): Promise<void> {
    await this.#journal.append(change).catch(async (error) => {
      if (errorCode(error) !== 'ENOENT') {
        throw error;
      }
      // Someone has deleted the journal. What it held is still in the tree.
      await this.#context.files.makeFolders(folderOf(this.#file));
      await this.#journal.restartIfGone();
      await this.#fold();
      await this.#journal.append(change);
    });
    if (this.#journal.bytes > this.#foldAt) {
      this.#fold();
    }
  }

  /** The file may hold a volatile key that has gone. */
  outdate(): void {
    this.#stale = true;
  }

  /** Leaves DataModel.json alone, as Thunder expects it. No change may be under way. */
  async close(): Promise<void> {
    await this.#folding;
    // An earlier failure can leave two journals, and each round removes one.
    for (let round = 0; round < 2 && (this.#stale || this.#journal.bytes > 0); round++) {
      await this.#fold();
    }
  }

  #report(path: string, fault: string | undefined): void {
    if (fault !== undefined) {
      this.#context.log.error(`${fault}; going on with what could be read`);
      this.#damaged.add(path);
    }
  }

  #fold(): Promise<void> {
    this.#folding ??= this.#rewrite()
      .catch((error) => {
        this.#context.log.error(`${errorMessage(error)}; the journal keeps the changes`);
        this.#stale = true;
        this.#foldAt = this.#journal.bytes + smallestFoldedJournal;
      })
      .then(() => {
        this.#folding = undefined;
      });
    return this.#folding;
  }

  async #rewrite(): Promise<void> {
    const { files, log } = this.#context;
    for (const path of this.#damaged) {
      log.warning(`${path} is kept as ${await setAside(path)}`);
      this.#damaged.delete(path);
    }
    if (!(await files.exists(this.#retired)) && (await files.exists(this.#journal.path))) {
      await this.#journal.moveTo(this.#retired);
    }
    const draft = `${this.#file}.new`;
    try {
      this.#foldAt = Math.max(smallestFoldedJournal, await this.#writeDraft(draft));
      await files.replaceWith(this.#file, draft);
    } finally {
      await files.remove(draft);
    }
    await files.remove(this.#retired);
    this.#stale = false;
  }

  /** In pieces, so that a large store neither holds up calls nor doubles in memory. */
  async #writeDraft(draft: string): Promise<number> {
    let offset = 0;
    let pieces: string[] = [];
    let length = 0;
    const flush = async () => {
      const content = new TextEncoder().encode(pieces.join(''));
      await this.#context.files.writeAt(draft, offset, content);
      offset += content.length;
      pieces = [];
      length = 0;
    };
    for (const piece of writeDataModel(this.#tree)) {
      pieces.push(piece);
      length += piece.length;
      if (length >= pieceLength) {
        await flush();
      }
    }
    await flush();
    return offset;
  }
}

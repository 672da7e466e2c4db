// The changes since DataModel.json was written. Each line is a checksum, a space and JSON. The
// first gives the format's version; the others are [path, key, value], or [path, key] to delete.

import type { Files } from 'thunderlet';
import { isObject, Mutex } from 'thunderlet';
import { sha256, toHex } from 'thunderlet/bytes';
import { checkFormatVersion } from 'thunderlet/storage';
import type { YieldIfDue } from './yielding.ts';

const utf8 = new TextDecoder();
const version = 1;
const largestBytes = 2 ** 31 - 1;
const newline = 0x0a;
const checksumBytes = 8;

export type Change = readonly [path: string, key: string, value?: string];

function checksumOf(json: string | Uint8Array): string {
  return toHex(sha256(json).subarray(0, checksumBytes / 2));
}

function lineOf(content: unknown): string {
  const json = JSON.stringify(content);
  return `${checksumOf(json)} ${json}\n`;
}

function parseLine(line: Uint8Array): unknown {
  const json = line.subarray(checksumBytes + 1);
  const isIntact =
    json.length > 0 && checksumOf(json) === utf8.decode(line.subarray(0, checksumBytes));
  try {
    return isIntact ? JSON.parse(utf8.decode(json)) : undefined;
  } catch (error) {
    // A checksum this short can match a damaged line by chance.
    if (error instanceof SyntaxError) {
      return undefined;
    }
    throw error;
  }
}

function isChange(line: unknown): line is Change {
  return Array.isArray(line) && line.length >= 2 && line.every((part) => typeof part === 'string');
}

interface PendingWrite {
  readonly line: string;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

export class Journal {
  readonly path: string;
  bytes = 0;
  readonly #files: Files;
  /** What must come before the next change: the version line, or the end of a torn line. */
  #preamble = '';
  #pending: PendingWrite[] = [];
  readonly #mutex = new Mutex();

  constructor(files: Files, path: string) {
    this.#files = files;
    this.path = path;
    this.#reset();
  }

  /** Returns the number of lines that could not be read. Throws if the format is a later one. */
  async replay(apply: (change: Change) => void, yieldIfDue: YieldIfDue): Promise<number> {
    const content = (await this.#files.read(this.path, largestBytes)) ?? new Uint8Array();
    let damaged = 0;
    for (let start = 0; start < content.length; ) {
      const found = content.indexOf(newline, start);
      const end = found < 0 ? content.length : found;
      const line = parseLine(content.subarray(start, end));
      start = end + 1;
      await yieldIfDue();
      if (isChange(line)) {
        apply(line);
      } else if (isObject(line) && line.version === version) {
        this.#preamble = '';
      } else {
        checkFormatVersion(this.path, isObject(line) && line.version, version);
        damaged += 1;
      }
    }
    this.bytes = content.length;
    if (content.length > 0 && content.at(-1) !== newline) {
      this.#preamble = `\n${this.#preamble}`;
    }
    return damaged;
  }

  /** Resolves when the change is on disk. Changes that arrive during a sync share the next one. */
  append(change: Change): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#pending.push({ line: lineOf(change), resolve, reject }) === 1) {
        this.#mutex.run(() => this.#write());
      }
    });
  }

  /** Moves the file to `path`. Later changes start a new file. */
  moveTo(path: string): Promise<void> {
    // The rename may have happened although its sync failed.
    return this.#mutex.run(() =>
      this.#files.rename(this.path, path).finally(() => this.#resetIfMissing()),
    );
  }

  resetIfMissing(): Promise<void> {
    return this.#mutex.run(() => this.#resetIfMissing());
  }

  async #resetIfMissing(): Promise<void> {
    if (!(await this.#files.exists(this.path))) {
      this.#reset();
    }
  }

  #reset(): void {
    this.bytes = 0;
    this.#preamble = lineOf({ format: 'thunderlet-dictionary-journal', version });
  }

  async #write(): Promise<void> {
    const batch = this.#pending;
    this.#pending = [];
    try {
      const content = new TextEncoder().encode(
        this.#preamble + batch.map(({ line }) => line).join(''),
      );
      await this.#files.writeAt(this.path, this.bytes, content);
      this.bytes += content.length;
      this.#preamble = '';
      for (const { resolve } of batch) {
        resolve();
      }
    } catch (error) {
      for (const { reject } of batch) {
        reject(error);
      }
    }
  }
}

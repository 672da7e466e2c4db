import { type Closable, hold, part, type Resource } from './core.ts';
import { text } from './text.ts';

/** What can be written to a file. Text is written as UTF-8. */
export type Content = string | Uint8Array;

/**
 * Operations on files, which run on a thread pool. A change is on disk when its promise resolves. A
 * failure is an Error that names the path, with a `code` such as `ENOSPC`.
 */
export interface Files {
  /**
   * Reads a whole file, also one in /proc or /sys, or gives undefined if there is none. Fails with
   * EFBIG if it is larger than `maxBytes`, which is 1 MiB unless given.
   */
  read(path: string, maxBytes?: number): Promise<Uint8Array | undefined>;
  /** Like `read`, but decodes the file as UTF-8. A broken sequence becomes U+FFFD. */
  readText(path: string, maxBytes?: number): Promise<string | undefined>;
  /** Reads the last `bytes` bytes of a regular file, or all of a shorter file. */
  readEnd(path: string, bytes: number): Promise<Uint8Array>;
  /** The sorted names in a folder, or undefined if there is no such folder. */
  list(path: string): Promise<string[] | undefined>;
  /** Whether there is a file or folder at this path. */
  exists(path: string): Promise<boolean>;
  /** Creates a folder and any missing parents. An existing folder is no error. */
  makeFolders(path: string): Promise<void>;
  /**
   * Creates a folder that no other user can enter. Fails if another user owns something at that
   * path.
   */
  makePrivateFolder(path: string): Promise<void>;
  /**
   * Identifies what a path leads to, to tell whether two paths are the same thing: "device N" for a
   * block device, "file N INODE" for anything stored on device N, and otherwise undefined.
   */
  identity(path: string): Promise<string | undefined>;
  /**
   * The owner of a file and, for a device node, its type and numbers. Undefined if the file cannot
   * be examined. A symbolic link is not followed.
   */
  status(
    path: string,
  ): Promise<
    { uid: number; device?: { type: 'b' | 'c'; major: number; minor: number } } | undefined
  >;
  /** Makes this user and group the owners of a folder, and lets only that user enter it. */
  giveTo(path: string, uid: number, gid: number): Promise<void>;
  /**
   * Writes a file that need not survive a power cut: nothing is synced. A missing folder is created
   * as a private one.
   */
  writeTransient(path: string, content: Content): Promise<void>;
  /** The absolute path, with all symbolic links resolved. */
  realPath(path: string): Promise<string>;
  /**
   * The total size of the files in and below a folder, or 0 if there is none. No link is followed.
   */
  totalBytes(path: string): Promise<number>;
  /** The space that an unprivileged user has left on the file system that holds `path`. */
  freeBytes(path: string): Promise<number>;
  /**
   * Writes a whole file atomically: after a power cut it has either its old content or the new one.
   * An existing file keeps its mode and owner.
   */
  replace(path: string, content: Content): Promise<void>;
  /** Like `replace`, but moves the file `temporary`, which is on disk already, into place. */
  replaceWith(path: string, temporary: string): Promise<void>;
  /**
   * Writes `content` at `offset`, and ends the file after it. On failure the file ends at `offset`.
   */
  writeAt(path: string, offset: number, content: Content): Promise<void>;
  /** Moves a file or folder within one file system. */
  rename(from: string, to: string): Promise<void>;
  /** Removes a file. A missing file is no error. */
  remove(path: string): Promise<void>;
  /**
   * Removes the file or whole folder `relative` inside `base`, and says whether there was one. No
   * link below `base` is followed and no mount is entered. If `relative` ends in a slash, the
   * folder is only emptied.
   */
  removeBelow(base: string, relative: string): Promise<boolean>;
}

const { lock: lockNatively, ...operations } = part<
  Omit<Files, 'readText'> & { lock(path: string): Promise<Resource> }
>('files');

const defaultMaxBytes = 1024 * 1024;

function read(path: string, maxBytes = defaultMaxBytes): Promise<Uint8Array | undefined> {
  if (!(maxBytes >= 0)) {
    throw new TypeError('maxBytes must be a number that is not negative');
  }
  // The native limit has 32 bits.
  return operations.read(path, Math.min(maxBytes, 0xffffffff));
}

export const files: Files = {
  ...operations,
  read,
  async readText(path, maxBytes) {
    const bytes = await read(path, maxBytes);
    return bytes && text.decode(bytes);
  },
};

/** Locks an existing file or folder against other processes. Fails with `EAGAIN` if it is taken. */
export async function lock(path: string): Promise<Closable> {
  return hold(await lockNatively(path));
}

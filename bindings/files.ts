import { type Closable, hold, part, type Resource } from './core.ts';

/** Text is written as UTF-8. */
export type Content = string | Uint8Array;

/**
 * Operations on files, run off the loop. A change is on disk when its promise resolves. A failure
 * is an Error that names the path, with a `code` such as `ENOSPC`.
 */
export interface Files {
  /** `undefined` if there is no such file. A larger one is refused. */
  read(path: string, largestBytes: number): Promise<Uint8Array | undefined>;
  readEnd(path: string, bytes: number): Promise<Uint8Array>;
  /** Sorted names, or `undefined` if there is no such folder. */
  list(path: string): Promise<string[] | undefined>;
  exists(path: string): Promise<boolean>;
  makeFolders(path: string): Promise<void>;
  /** One that no other user can enter. Fails if something of another's is in its place. */
  makePrivateFolder(path: string): Promise<void>;
  /** "device N" for a block device, "file N INODE" for anything on device N, else `undefined`. */
  identity(path: string): Promise<string | undefined>;
  /** Of a link itself, not of what it leads to. */
  status(
    path: string,
  ): Promise<
    { uid: number; device?: { type: 'b' | 'c'; major: number; minor: number } } | undefined
  >;
  /** Makes a folder that user's alone. */
  giveTo(path: string, uid: number, gid: number): Promise<void>;
  /** For what need not survive a power cut: nothing is synced. Its folder is made, privately. */
  writeTransient(path: string, content: Content): Promise<void>;
  realPath(path: string): Promise<string>;
  /** The lengths of the files in and below it; 0 if there is none. No link is followed. */
  totalBytes(path: string): Promise<number>;
  /** For a user without privilege. */
  freeBytes(path: string): Promise<number>;
  /** After a power cut the file has its old content or the new one. */
  replace(path: string, content: Content): Promise<void>;
  /** Likewise, with a file that is on disk already. Both keep the old file's mode and owner. */
  replaceWith(path: string, draft: string): Promise<void>;
  /** Makes `content` the end of the file, from `offset` on. On failure it ends at `offset`. */
  writeAt(path: string, offset: number, content: Content): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** A missing file is no error. */
  remove(path: string): Promise<void>;
  /**
   * Removes a file or a whole folder, and says whether there was one. No link below `base` is
   * followed and no mount is entered. With a final slash, the folder itself stays.
   */
  removeBelow(base: string, relative: string): Promise<boolean>;
}

const { lock: lockNatively, ...operations } = part<
  Files & { lock(path: string): Promise<Resource> }
>('files');

export const files: Files = operations;

/** Locks an existing file or folder against other processes. Fails with `EAGAIN` if it is taken. */
export async function lock(path: string): Promise<Closable> {
  return hold(await lockNatively(path));
}

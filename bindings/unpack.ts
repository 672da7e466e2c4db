import { host } from './host.ts';

/** For workers alone. It makes the folder, and fails with EFBIG past `largestBytes`. */
export const { unpack } = host.loadOwnAddon('unpack') as {
  unpack(archive: string, folder: string, largestBytes: number, mostEntries: number): void;
};

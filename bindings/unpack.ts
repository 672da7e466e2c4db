import { host } from './host.ts';

/**
 * Only workers may load this addon. `unpack` creates the folder, and fails with EFBIG if the
 * content exceeds `largestBytes`.
 */
export const { unpack } = host.loadOwnAddon('unpack') as {
  unpack(archive: string, folder: string, largestBytes: number, mostEntries: number): void;
};

import { files } from '../../../bindings/files.ts';

const maxBytes = 2 ** 31 - 1;

/** Copies a damaged file to `<path>.damaged-<number>`, which is returned. */
export async function setAside(path: string): Promise<string> {
  let number = 1;
  while (await files.exists(`${path}.damaged-${number}`)) {
    number += 1;
  }
  const copy = `${path}.damaged-${number}`;
  await files.replace(copy, (await files.read(path, maxBytes)) ?? '');
  return copy;
}

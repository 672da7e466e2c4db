/**
 * Throws if the version `found` in a file is later than `ours`. A later release wrote that file, and
 * it must be left alone, because the box may go back to that release.
 */
export function checkFormatVersion(path: string, found: unknown, ours: number): void {
  if (typeof found !== 'object' && Number(found) > ours) {
    throw new Error(`${path} has format ${found}; this release reads ${ours}`);
  }
}

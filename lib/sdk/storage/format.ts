/** Throws if a later release has written the file, which must then be left alone. */
export function refuseLaterFormat(path: string, found: unknown, ours: number): void {
  if (typeof found !== 'object' && Number(found) > ours) {
    throw new Error(`${path} has format ${found}; this release reads ${ours}`);
  }
}

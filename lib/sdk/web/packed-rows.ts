// scripts/bundle.js gives tr46 its table of characters in this form. As thousands of small arrays,
// the table would take well over a megabyte.

/** Looks like an array, for reading by index. Each line of `text` is one row, in JSON. */
export function packedRows(text: string): ArrayLike<unknown> {
  const offsets = [0];
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) {
    offsets.push(end + 1);
  }
  const starts = Uint32Array.from(offsets);
  return new Proxy(
    { length: starts.length },
    {
      get: ({ length }, key) =>
        key === 'length'
          ? length
          : JSON.parse(text.slice(starts[Number(key)], starts[Number(key) + 1])),
    },
  );
}

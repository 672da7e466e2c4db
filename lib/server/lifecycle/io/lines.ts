import { text } from '../../../../bindings/text.ts';
import { errorWithCode } from '../../../base/errors.ts';
import type { LineOptions } from '../../../sdk/byte-stream.ts';

const lineFeed = 10;
const carriageReturn = 13;

/** Cuts bytes into lines. `name` is what an error calls their source. */
export async function* splitLines(
  source: AsyncIterable<Uint8Array>,
  name: string,
  { maxBytes = 65536 }: LineOptions = {},
): AsyncGenerator<string> {
  if (!(maxBytes >= 0)) {
    throw new TypeError('maxBytes must be a number that is not negative');
  }
  // One buffer that doubles, because a list of pieces would be large if they came a byte at a time.
  let line = new Uint8Array(256);
  let size = 0;
  const append = (piece: Uint8Array) => {
    const total = size + piece.length;
    const last = piece.length > 0 ? piece[piece.length - 1] : line[size - 1];
    if (total - (last === carriageReturn ? 1 : 0) > maxBytes) {
      throw errorWithCode('EFBIG', `${name} sent a line of more than ${maxBytes} bytes`);
    }
    if (total > line.length) {
      const larger = new Uint8Array(Math.max(total, 2 * line.length));
      larger.set(line);
      line = larger;
    }
    line.set(piece, size);
    size = total;
  };
  const take = () => {
    const length = line[size - 1] === carriageReturn ? size - 1 : size;
    size = 0;
    return text.decode(line.subarray(0, length));
  };
  for await (const bytes of source) {
    let start = 0;
    for (let end = bytes.indexOf(lineFeed); end >= 0; end = bytes.indexOf(lineFeed, start)) {
      append(bytes.subarray(start, end));
      start = end + 1;
      yield take();
    }
    append(bytes.subarray(start));
  }
  if (size > 0) {
    yield take();
  }
}

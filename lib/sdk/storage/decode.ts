import { text } from '../../../bindings/text.ts';

/** The result of `decodeText`. */
export interface DecodedText {
  /** The text, without a byte-order mark. */
  readonly text: string;
  /** The first line with bytes that are not UTF-8. They have become U+FFFD. */
  readonly badLine?: number;
}

function decodeUnits(bytes: Uint8Array, unitBytes: 2 | 4, littleEndian: boolean): DecodedText {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const pieces: string[] = [];
  let units: number[] = [];
  for (let offset = 0; offset + unitBytes <= bytes.length; offset += unitBytes) {
    const unit =
      unitBytes === 2 ? view.getUint16(offset, littleEndian) : view.getUint32(offset, littleEndian);
    if (units.push(unit > 0x10ffff ? 0xfffd : unit) === 4096) {
      pieces.push(String.fromCodePoint(...units));
      units = [];
    }
  }
  return { text: pieces.join('') + String.fromCodePoint(...units) };
}

function decodeUtf8(bytes: Uint8Array): DecodedText {
  const bad = text.findInvalid(bytes);
  return {
    text: text.decode(bytes),
    badLine: bad < 0 ? undefined : lineAt(text.decode(bytes.subarray(0, bad)), bad),
  };
}

/**
 * Without a byte-order mark, the zero bytes of the first character, which is ASCII, show the
 * encoding.
 */
function decodeAny(bytes: Uint8Array): DecodedText {
  const [first, second, third, fourth] = bytes;
  if (first === 0 && second === 0 && fourth !== 0) {
    return decodeUnits(bytes, 4, false);
  }
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
    return decodeUnits(bytes, third === 0 && fourth === 0 ? 4 : 2, true);
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
    return decodeUnits(bytes, 2, false);
  }
  return decodeUtf8(bytes);
}

/** Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const decoded = decodeAny(bytes);
  return decoded.text.startsWith('\ufeff') ? { ...decoded, text: decoded.text.slice(1) } : decoded;
}

export function lineAt(source: string, offset: number): number {
  return source.slice(0, offset).split(/\r\n|\r|\n/).length;
}

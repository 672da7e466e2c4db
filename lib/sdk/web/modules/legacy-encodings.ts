// What TextDecoder reads besides UTF-8: UTF-16, and windows-1252, which "latin1" and "ascii" mean.

import { fromCodeUnits } from '../code-units.ts';
import type { Encoding } from './encoding.ts';

const loneSurrogates = /[\ud800-\udfff]/gu;

function utf16(name: string, isLittleEndian: boolean): Encoding {
  const unitAt = (bytes: Uint8Array, offset: number) => {
    const [first, second] = [bytes[offset] ?? 0, bytes[offset + 1] ?? 0];
    return isLittleEndian ? (second << 8) | first : (first << 8) | second;
  };
  const startOfUnfinished = (bytes: Uint8Array) => {
    const end = bytes.length - (bytes.length % 2);
    const endsInLeadSurrogate = (unitAt(bytes, end - 2) & 0xfc00) === 0xd800;
    return endsInLeadSurrogate ? end - 2 : end;
  };
  return {
    name,
    startOfUnfinished,
    decode(bytes, isFatal) {
      const end = startOfUnfinished(bytes);
      const whole = fromCodeUnits(
        new Uint16Array(end / 2).map((_, index) => unitAt(bytes, index * 2)),
      );
      const mended = whole.replace(loneSurrogates, '\ufffd') + (end < bytes.length ? '\ufffd' : '');
      return isFatal && mended !== whole ? undefined : mended;
    },
  };
}

/** The bytes from 0x80 to 0x9f. Any other byte is its own code point. */
const windowsCharacters = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const windows1252: Encoding = {
  name: 'windows-1252',
  startOfUnfinished: (bytes) => bytes.length,
  decode: (bytes) =>
    fromCodeUnits(bytes).replace(/[\x80-\x9f]/g, (character) =>
      windowsCharacters.charAt(character.charCodeAt(0) - 0x80),
    ),
};

const encodingsByLabel: readonly (readonly [RegExp, Encoding])[] = [
  [/^(utf-16(le)?|(cs)?unicode|unicodefeff|(iso-10646-)?ucs-2)$/i, utf16('utf-16le', true)],
  [/^(utf-16be|unicodefffe)$/i, utf16('utf-16be', false)],
  [/^((windows-|cp|x-cp)1252|(us-)?ascii|ansi_x3\.4-1968|(cp|ibm)819)$/i, windows1252],
  [/^((csiso)?latin1|l1|iso[-_]?8859-1|iso88591|iso_8859-1:1987|iso-ir-100)$/i, windows1252],
];

export function findEncoding(label: string): Encoding | undefined {
  return encodingsByLabel.find(([labels]) => labels.test(label))?.[1];
}

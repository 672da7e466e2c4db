// The HTML Standard's `atob` and `btoa`. In their strings, each character stands for one byte.

import { text } from '../../../../bindings/text.ts';
import { fromCodeUnits } from '../code-units.ts';
import { decodeForgivingBase64 } from '../forgiving-base64.ts';
import { requireArguments } from '../web-idl.ts';
import { DOMException } from './dom-exception.ts';

export function btoa(...given: [data: string]): string {
  requireArguments(given, 1);
  const data = `${given[0]}`;
  const bytes = new Uint8Array(data.length);
  for (let index = 0; index < data.length; index++) {
    const code = data.charCodeAt(index);
    if (code > 0xff) {
      throw new DOMException('the string has a character above U+00FF', 'InvalidCharacterError');
    }
    bytes[index] = code;
  }
  return text.base64(bytes);
}

export function atob(...given: [data: string]): string {
  requireArguments(given, 1);
  const bytes = decodeForgivingBase64(`${given[0]}`);
  if (bytes === undefined) {
    throw new DOMException('the string is not valid base64', 'InvalidCharacterError');
  }
  return fromCodeUnits(bytes);
}

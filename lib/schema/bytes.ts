// Apart from the other schemas, which need no addon.

import { text } from '../../bindings/text.ts';
import { type Schema, ValidationError } from './schema.ts';

/** Base64, or a Uint8Array from MessagePack. */
export function bytes({ description }: { description?: string } = {}): Schema<Uint8Array> {
  return {
    json: { type: 'string', contentEncoding: 'base64', description },
    read(value) {
      const given = typeof value === 'string' ? text.fromBase64(value) : value;
      if (!(given instanceof Uint8Array)) {
        throw new ValidationError('must be base64');
      }
      return given;
    },
  };
}

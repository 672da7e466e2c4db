// This schema has a file of its own because it needs the addon, and schema.ts does not.

import { text } from '../../bindings/text.ts';
import { type Schema, ValidationError } from './schema.ts';

/**
 * The schema of binary data, given as base64 or as MessagePack bytes. The handler gets a
 * Uint8Array.
 */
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

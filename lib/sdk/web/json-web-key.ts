// An HMAC key as a JSON Web Key (RFC 7517).

import type { HashName } from '../../../bindings/crypto.ts';
import { text } from '../../../bindings/text.ts';
import type { KeyMaterial } from './crypto-key.ts';
import { DOMException } from './modules/dom-exception.ts';
import { isObject } from './web-idl.ts';

export interface JsonWebKey {
  kty?: string;
  k?: string;
  alg?: string;
  use?: string;
  key_ops?: string[];
  ext?: boolean;
}

function algorithmOf(hash: HashName): string {
  return hash.replace('SHA-', 'HS');
}

export function toJsonWebKey({ secret, hash, usages, extractable }: KeyMaterial): JsonWebKey {
  const k = text.base64(secret).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
  return { key_ops: [...usages], ext: extractable, kty: 'oct', k, alg: algorithmOf(hash) };
}

function refuse(problem: string): never {
  throw new DOMException(`the JSON Web Key ${problem}`, 'DataError');
}

/** Gives the secret, if the JSON Web Key allows the use that is wanted. */
export function secretOfJsonWebKey(
  jwk: JsonWebKey,
  wanted: Pick<KeyMaterial, 'hash' | 'usages' | 'extractable'>,
): Uint8Array {
  if (!isObject(jwk) || ArrayBuffer.isView(jwk) || jwk instanceof ArrayBuffer) {
    throw new TypeError('the key must be a JSON Web Key');
  }
  const { kty, k, alg, use, key_ops: operations, ext } = jwk;
  if (kty !== 'oct') {
    refuse('must have "oct" as its "kty"');
  }
  if (alg !== undefined && alg !== algorithmOf(wanted.hash)) {
    refuse(`is for ${alg}, not for ${wanted.hash}`);
  }
  if (use !== undefined && use !== 'sig' && wanted.usages.length > 0) {
    refuse('is not for signatures');
  }
  if (operations !== undefined) {
    const allowed = new Set(operations);
    if (allowed.size !== operations.length || !wanted.usages.every((usage) => allowed.has(usage))) {
      refuse('must have each of the usages once in its "key_ops"');
    }
  }
  if (ext === false && wanted.extractable) {
    refuse('is not extractable');
  }
  return (k === undefined ? undefined : text.fromBase64(`${k}`)) ?? refuse('has no valid "k"');
}

// Web Cryptography's CryptoKey. Every key here is a secret for HMAC.

import type { HashName } from '../../../bindings/crypto.ts';
import {
  cloneMethod,
  constructionKey,
  defineInterface,
  requireConstructionKey,
} from './web-idl.ts';

export const keyUsages = [
  'encrypt',
  'decrypt',
  'sign',
  'verify',
  'deriveKey',
  'deriveBits',
  'wrapKey',
  'unwrapKey',
] as const;

export type KeyUsage = (typeof keyUsages)[number];

export interface HmacKeyAlgorithm {
  readonly name: string;
  readonly hash: { readonly name: string };
  /** In bits. */
  readonly length: number;
}

export interface KeyMaterial {
  readonly secret: Uint8Array;
  readonly hash: HashName;
  /** In bits. */
  readonly length: number;
  readonly extractable: boolean;
  readonly usages: readonly KeyUsage[];
}

/** Throws a TypeError for anything but a key. */
export let materialOf: (key: CryptoKey) => KeyMaterial;

export class CryptoKey {
  readonly #material: KeyMaterial;
  // These two are copies, so that a caller who changes them does not change what the key may do.
  readonly #algorithm: HmacKeyAlgorithm;
  readonly #usages: KeyUsage[];

  static {
    materialOf = (key) => {
      if (!(key instanceof CryptoKey)) {
        throw new TypeError('the key must be a CryptoKey');
      }
      return key.#material;
    };
  }

  constructor(key: typeof constructionKey, material: KeyMaterial) {
    requireConstructionKey(key);
    this.#material = material;
    this.#algorithm = { name: 'HMAC', hash: { name: material.hash }, length: material.length };
    this.#usages = [...material.usages];
  }

  get type(): 'secret' {
    return 'secret';
  }

  get extractable(): boolean {
    return this.#material.extractable;
  }

  get algorithm(): HmacKeyAlgorithm {
    return this.#algorithm;
  }

  get usages(): KeyUsage[] {
    return this.#usages;
  }

  [cloneMethod](): CryptoKey {
    return new CryptoKey(constructionKey, this.#material);
  }
}

defineInterface(CryptoKey, 'CryptoKey');

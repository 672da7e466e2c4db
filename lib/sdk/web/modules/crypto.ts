// Web Cryptography's `crypto`. Random values come straight from the kernel.

import { cryptography } from '../../../../bindings/crypto.ts';
import { toHex } from '../../../base/bytes.ts';
import { SubtleCrypto } from '../subtle-crypto.ts';
import { constructionKey, defineInterface, requireConstructionKey, viewBytes } from '../web-idl.ts';
import { DOMException } from './dom-exception.ts';

export { CryptoKey } from '../crypto-key.ts';
export { SubtleCrypto };

const maxRandomBytes = 65536;

export class Crypto {
  readonly #subtle = new SubtleCrypto(constructionKey);

  constructor(key: typeof constructionKey) {
    requireConstructionKey(key);
  }

  get subtle(): SubtleCrypto {
    return this.#subtle;
  }

  getRandomValues<Integers extends ArrayBufferView>(array: Integers): Integers {
    if (!ArrayBuffer.isView(array)) {
      throw new TypeError('the target must be a typed array');
    }
    if (!/int\d/i.test(Object.prototype.toString.call(array))) {
      throw new DOMException('the array must be one of integers', 'TypeMismatchError');
    }
    if (array.byteLength > maxRandomBytes) {
      throw new DOMException(
        `the array must have at most ${maxRandomBytes} bytes`,
        'QuotaExceededError',
      );
    }
    cryptography.fillRandom(viewBytes(array));
    return array;
  }

  /** A UUID of version 4 (RFC 9562). */
  randomUUID(): string {
    const bytes = new Uint8Array(16);
    cryptography.fillRandom(bytes);
    bytes[6] = 0x40 | ((bytes[6] ?? 0) & 0x0f);
    bytes[8] = 0x80 | ((bytes[8] ?? 0) & 0x3f);
    return toHex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  }
}

defineInterface(Crypto, 'Crypto');

export const crypto = new Crypto(constructionKey);

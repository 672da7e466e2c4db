// Of Web Cryptography's SubtleCrypto, the digests and HMAC. The other algorithms would need
// libcrypto, which stays out of the server's process.

import { cryptography, type HashName } from '../../../bindings/crypto.ts';
import { callerScope } from './caller.ts';
import { CryptoKey, type KeyMaterial, type KeyUsage, keyUsages, materialOf } from './crypto-key.ts';
import { type JsonWebKey, secretOfJsonWebKey, toJsonWebKey } from './json-web-key.ts';
import { DOMException } from './modules/dom-exception.ts';
import {
  type BufferSource,
  constructionKey,
  defineInterface,
  isObject,
  requireConstructionKey,
  viewBytes,
} from './web-idl.ts';

export type AlgorithmIdentifier = string | { readonly name: string };

export interface HmacParameters {
  readonly name: string;
  readonly hash: AlgorithmIdentifier;
  /** The key's length in bits. */
  readonly length?: number;
}

const blockBits: Readonly<Record<HashName, number>> = {
  'SHA-1': 512,
  'SHA-256': 512,
  'SHA-384': 1024,
  'SHA-512': 1024,
};
const hashNames = Object.keys(blockBits) as HashName[];

function findAlgorithm<Name extends string>(
  algorithm: AlgorithmIdentifier,
  supported: readonly Name[],
): Name {
  const given = isObject(algorithm) ? algorithm.name : algorithm;
  if (given === undefined) {
    throw new TypeError('the algorithm must have a name');
  }
  const name = supported.find((candidate) => candidate.toLowerCase() === `${given}`.toLowerCase());
  if (name === undefined) {
    throw new DOMException(
      `the algorithm ${given} is not supported here, only ${supported.join(', ')}`,
      'NotSupportedError',
    );
  }
  return name;
}

function readParameters(algorithm: HmacParameters): { hash: HashName; length?: number } {
  findAlgorithm(algorithm, ['HMAC']);
  const hash = findAlgorithm(algorithm.hash, hashNames);
  const length = algorithm.length === undefined ? undefined : Math.trunc(algorithm.length);
  if (length !== undefined && !(length >= 0 && length < 2 ** 32)) {
    throw new TypeError("the key's length must be a number of bits");
  }
  return { hash, length };
}

function readUsages(usages: Iterable<KeyUsage>): KeyUsage[] {
  const given = [...usages];
  for (const usage of given) {
    if (!keyUsages.includes(usage)) {
      throw new TypeError(`there is no key usage ${usage}`);
    }
    if (usage !== 'sign' && usage !== 'verify') {
      throw new DOMException(`an HMAC key cannot ${usage}`, 'SyntaxError');
    }
  }
  return keyUsages.filter((usage) => given.includes(usage));
}

function checkFormat(format: string): void {
  if (format === 'spki' || format === 'pkcs8') {
    throw new DOMException(`an HMAC key has no format ${format}`, 'NotSupportedError');
  }
  if (format !== 'raw' && format !== 'jwk') {
    throw new TypeError(`there is no key format ${format}`);
  }
}

/** The key has its own copy of the secret, in which the bits past its length are zero. */
function createKey(material: KeyMaterial): CryptoKey {
  if (material.usages.length === 0) {
    throw new DOMException('a key must have at least one usage', 'SyntaxError');
  }
  const secret = material.secret.slice();
  const spareBits = secret.length * 8 - material.length;
  secret[secret.length - 1] = ((secret.at(-1) ?? 0) >> spareBits) << spareBits;
  return new CryptoKey(constructionKey, { ...material, secret });
}

function signFor(
  usage: KeyUsage,
  algorithm: AlgorithmIdentifier,
  key: CryptoKey,
  data: BufferSource,
): Promise<Uint8Array> {
  const { secret, hash, usages } = materialOf(key);
  findAlgorithm(algorithm, ['HMAC']);
  if (!usages.includes(usage)) {
    throw new DOMException(`the key's usages do not include ${usage}`, 'InvalidAccessError');
  }
  return cryptography.hmac(hash, secret, viewBytes(data));
}

function toBuffer(bytes: Uint8Array): ArrayBuffer {
  return bytes.slice().buffer;
}

/**
 * For work that ends in a later turn of the event loop, so that the code after it counts as the
 * calling plugin's. As with `fetch`, a call after deactivation never settles: `perform` would reject
 * it at once, and a loop that retries would spin.
 */
function performForCaller<Result>(operation: () => Promise<Result>): Promise<Result> {
  const scope = callerScope();
  if (scope === undefined) {
    return operation();
  }
  // A scope that has been closed closes a new resource at once.
  let isClosed = false;
  const probe = scope.own({
    close() {
      isClosed = true;
    },
  });
  if (isClosed) {
    return new Promise(() => {});
  }
  probe.close();
  return scope.perform(operation);
}

export class SubtleCrypto {
  constructor(key: typeof constructionKey) {
    requireConstructionKey(key);
  }

  digest(algorithm: AlgorithmIdentifier, data: BufferSource): Promise<ArrayBuffer> {
    return performForCaller(async () => {
      const hash = findAlgorithm(algorithm, hashNames);
      return toBuffer(await cryptography.digest(hash, viewBytes(data)));
    });
  }

  async generateKey(
    algorithm: HmacParameters,
    extractable: boolean,
    usages: Iterable<KeyUsage>,
  ): Promise<CryptoKey> {
    const { hash, length = blockBits[hash] } = readParameters(algorithm);
    const wanted = { hash, extractable: Boolean(extractable), usages: readUsages(usages) };
    if (length === 0) {
      throw new DOMException('a key cannot be empty', 'OperationError');
    }
    const secret = new Uint8Array(Math.ceil(length / 8));
    cryptography.fillRandom(secret);
    return createKey({ ...wanted, secret, length });
  }

  async importKey(
    format: 'raw' | 'jwk',
    data: BufferSource | JsonWebKey,
    algorithm: HmacParameters,
    extractable: boolean,
    usages: Iterable<KeyUsage>,
  ): Promise<CryptoKey> {
    const { hash, length: givenLength } = readParameters(algorithm);
    const wanted = { hash, extractable: Boolean(extractable), usages: readUsages(usages) };
    checkFormat(format);
    const secret =
      format === 'raw'
        ? viewBytes(data as BufferSource)
        : secretOfJsonWebKey(data as JsonWebKey, wanted);
    const length = givenLength ?? secret.length * 8;
    if (secret.length === 0) {
      throw new DOMException('a key cannot be empty', 'DataError');
    }
    if (Math.ceil(length / 8) !== secret.length) {
      throw new DOMException(`the key does not have ${length} bits`, 'DataError');
    }
    return createKey({ ...wanted, secret, length });
  }

  exportKey(format: 'raw', key: CryptoKey): Promise<ArrayBuffer>;
  exportKey(format: 'jwk', key: CryptoKey): Promise<JsonWebKey>;
  async exportKey(format: 'raw' | 'jwk', key: CryptoKey): Promise<ArrayBuffer | JsonWebKey> {
    const material = materialOf(key);
    if (!material.extractable) {
      throw new DOMException('the key is not extractable', 'InvalidAccessError');
    }
    checkFormat(format);
    return format === 'raw' ? toBuffer(material.secret) : toJsonWebKey(material);
  }

  sign(algorithm: AlgorithmIdentifier, key: CryptoKey, data: BufferSource): Promise<ArrayBuffer> {
    return performForCaller(async () => {
      return toBuffer(await signFor('sign', algorithm, key, data));
    });
  }

  verify(
    algorithm: AlgorithmIdentifier,
    key: CryptoKey,
    signature: BufferSource,
    data: BufferSource,
  ): Promise<boolean> {
    return performForCaller(async () => {
      findAlgorithm(algorithm, ['HMAC']);
      // The caller may change its bytes while the hash is computed.
      const given = viewBytes(signature).slice();
      return cryptography.equal(given, await signFor('verify', algorithm, key, data));
    });
  }
}

defineInterface(SubtleCrypto, 'SubtleCrypto');

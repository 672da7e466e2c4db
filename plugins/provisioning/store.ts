import { type Files, type Log, object, string } from 'thunderlet';
import { fromBase64, hmacSha256, randomBytes, toBase64 } from 'thunderlet/bytes';
import { setAside, VersionedFile } from 'thunderlet/storage';
import { vault } from '../../bindings/vault.ts';
import { type Credentials, formatCredentials, parseCredentials } from './credentials.ts';
import type { Setup } from './settings.ts';

const keyBytes = 32;

/**
 * HKDF's extract step, so that a key file may have any length. The salt ties the key to this
 * version of the format.
 */
function deriveKey(material: Uint8Array): Uint8Array {
  return hmacSha256('thunderlet credentials 1', material);
}

/** The sealed credentials. */
export class CredentialStore {
  readonly #files: Files;
  readonly #log: Log;
  readonly #keyPath: string;
  readonly #file: VersionedFile<{ sealed: string }>;

  constructor({ settings, folder, context }: Setup) {
    this.#files = context.files;
    this.#log = context.log;
    this.#keyPath = settings.sealkeyfile || `${folder}/seal.key`;
    const shape = object({ sealed: string() });
    this.#file = new VersionedFile(context, `${folder}/credentials.json`, 1, shape);
  }

  async read(): Promise<Credentials> {
    const [key, stored] = [await this.#readKey(), await this.#file.read()];
    if (stored === undefined) {
      return [];
    }
    // The key's partition may just not be mounted yet, so the file is not set aside.
    if (key === undefined) {
      this.#log.error(`${this.#file.path} cannot be opened: ${this.#keyPath} is missing`);
      return [];
    }
    const plain = vault.unseal(key, fromBase64(stored.sealed) ?? new Uint8Array());
    if (plain === undefined) {
      await this.#setAside(`was changed, or sealed under another key than ${this.#keyPath}`);
      return [];
    }
    return parseCredentials(plain);
  }

  async write(credentials: Credentials): Promise<void> {
    const key = (await this.#readKey()) ?? (await this.#makeKey());
    await this.#file.write({
      sealed: toBase64(vault.seal(key, formatCredentials(credentials))),
    });
  }

  async #readKey(): Promise<Uint8Array | undefined> {
    const material = await this.#files.read(this.#keyPath, 4096);
    if (material !== undefined && material.length < keyBytes) {
      throw new Error(`${this.#keyPath} has ${material.length} bytes, and a key needs ${keyBytes}`);
    }
    return material && deriveKey(material);
  }

  async #makeKey(): Promise<Uint8Array> {
    const material = await randomBytes(keyBytes);
    await this.#files.replace(this.#keyPath, material);
    if (await this.#files.exists(this.#file.path)) {
      await this.#setAside('was sealed under a key that is missing');
    }
    return deriveKey(material);
  }

  async #setAside(cause: string): Promise<void> {
    const { path } = this.#file;
    this.#log.error(`${path} ${cause}; it is kept as ${await setAside(path)}`);
    await this.#files.remove(path);
  }
}

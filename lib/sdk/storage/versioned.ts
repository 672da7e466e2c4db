import type { Files } from '../../../bindings/files.ts';
import { text } from '../../../bindings/text.ts';
import type { Log } from '../../base/log.ts';
import { Mutex } from '../../base/mutex.ts';
import { isObject, type Schema, ValidationError } from '../../schema/schema.ts';
import { checkFormatVersion } from './format.ts';
import { ContentError, maxJsonBytes, readJsonFile } from './json-file.ts';
import { setAside } from './set-aside.ts';

/** Turns what an earlier format stored into what the schema of the current one accepts. */
export type Migration = (stored: Record<string, unknown>, version: number) => unknown;

function bytesAsBase64(_key: string, value: unknown): unknown {
  return value instanceof Uint8Array ? text.base64(value) : value;
}

/** A JSON file of up to 1 MiB that is replaced whole, and has the number of its format in `version`. */
export class VersionedFile<Content extends object> {
  /** Where the file is stored. */
  readonly path: string;
  readonly #version: number;
  readonly #schema: Schema<Content>;
  readonly #migrate: Migration | undefined;
  readonly #context: { readonly files: Files; readonly log: Log };
  readonly #mutex = new Mutex();

  /**
   * Pass the plugin's context. `version` is the format that this release writes. Without
   * `migrate`, the schema must accept the earlier formats too. Nothing is read yet.
   */
  constructor(
    context: { files: Files; log: Log },
    path: string,
    version: number,
    schema: Schema<Content>,
    migrate?: Migration,
  ) {
    this.#context = context;
    this.path = path;
    this.#version = version;
    this.#schema = schema;
    this.#migrate = migrate;
  }

  /**
   * Reads and validates the file. Gives undefined if there is none, or if it was damaged and has
   * been set aside. Throws if the file has a later format.
   */
  async read(): Promise<Content | undefined> {
    try {
      const file = await readJsonFile(this.path);
      checkFormatVersion(this.path, isObject(file?.value) && file.value.version, this.#version);
      return await file?.check((stored) => this.#contentOf(stored));
    } catch (error) {
      if (!(error instanceof ContentError)) {
        throw error;
      }
      this.#context.log.error(`${error.message}; it is kept as ${await setAside(this.path)}`);
      await this.#context.files.remove(this.path);
      return undefined;
    }
  }

  /**
   * Replaces the file atomically, in a folder that exists. Writes run in order, so the last call's
   * content is what remains. Content that `read` could not give back is refused.
   */
  async write(content: Content): Promise<void> {
    const json = JSON.stringify({ ...content, version: this.#version }, bytesAsBase64);
    const fault = this.#faultOf(content, json);
    if (fault !== undefined) {
      throw new TypeError(`cannot write ${this.path}: ${fault}`);
    }
    await this.#mutex.run(() => this.#context.files.replace(this.path, json));
  }

  #contentOf(stored: unknown): Content {
    const upgraded =
      this.#migrate && isObject(stored) && Number(stored.version) < this.#version
        ? this.#migrate(stored, Number(stored.version))
        : stored;
    const { version: _format, ...content } = this.#schema.read(upgraded) as { version?: unknown };
    return content as Content;
  }

  #faultOf(content: Content, json: string): string | undefined {
    if (!isObject(content)) {
      return 'the content must be an object';
    }
    if (content.version !== undefined) {
      return 'the key "version" is reserved for the number of the format';
    }
    if (text.byteLength(json) > maxJsonBytes) {
      return `the content is larger than ${maxJsonBytes} bytes`;
    }
    try {
      this.#schema.read(JSON.parse(json));
      return undefined;
    } catch (error) {
      if (error instanceof ValidationError) {
        return error.describe('');
      }
      throw error;
    }
  }
}

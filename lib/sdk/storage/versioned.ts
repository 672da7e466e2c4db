import type { Files } from '../../../bindings/files.ts';
import type { Log } from '../../base/log.ts';
import { Mutex } from '../../base/mutex.ts';
import { isObject, type Schema } from '../../schema/schema.ts';
import { checkFormatVersion } from './format.ts';
import { ContentError, readJsonFile } from './json-file.ts';
import { setAside } from './set-aside.ts';

/** A JSON file of up to 1 MiB that is replaced whole, and has the number of its format in `version`. */
export class VersionedFile<Content extends object> {
  /** Where the file is stored. */
  readonly path: string;
  readonly #version: number;
  readonly #schema: Schema<Content>;
  readonly #context: { readonly files: Files; readonly log: Log };
  readonly #mutex = new Mutex();

  /**
   * Pass the plugin's context. `version` is the format that this release writes. Nothing is read
   * yet.
   */
  constructor(
    context: { files: Files; log: Log },
    path: string,
    version: number,
    schema: Schema<Content>,
  ) {
    this.#context = context;
    this.path = path;
    this.#version = version;
    this.#schema = schema;
  }

  /**
   * Reads and validates the file. Gives undefined if there is none, or if it was damaged and has
   * been set aside. Throws if the file has a later format.
   */
  async read(): Promise<Content | undefined> {
    try {
      const file = await readJsonFile(this.path);
      checkFormatVersion(this.path, isObject(file?.value) && file.value.version, this.#version);
      return await file?.check(this.#schema.read);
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
   * Replaces the file atomically. Writes run in order, so the last call's content is what remains.
   */
  write(content: Content): Promise<void> {
    const json = JSON.stringify({ ...content, version: this.#version });
    return this.#mutex.run(() => this.#context.files.replace(this.path, json));
  }
}

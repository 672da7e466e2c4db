import type { Context } from 'thunderlet';
import { errorWithCode } from 'thunderlet';
import { folderOf } from 'thunderlet/storage';
import type { Settings } from './settings.ts';

/** Where a download is kept until it is installed. */
export class Staging {
  /** The configured folder, which others may be able to write to. */
  readonly base: string;
  readonly checkpoint: string;
  readonly #context: Context;
  readonly #name: string;
  readonly #streaming: boolean;

  constructor(context: Context, { download, streaming }: Settings) {
    this.#context = context;
    this.#streaming = streaming;
    this.#name = `${context.callsign}.staging`;
    this.base = download || folderOf(context.volatilePath);
    this.checkpoint = `${streaming ? context.persistentPath : `${this.base}/${this.#name}`}/checkpoint.json`;
  }

  /** The staging file keeps the image's extension, because some installers depend on it. */
  fileFor(name: string): string | undefined {
    const extension = /\.\w{1,10}$/.exec(name)?.[0] ?? '';
    return this.#streaming ? undefined : `${this.base}/${this.#name}/image${extension}`;
  }

  /** Creates a private folder, so that no other user can swap the image after it is verified. */
  async open(): Promise<void> {
    const { files } = this.#context;
    if (this.#streaming) {
      return;
    }
    if ((await files.identity(this.base)) === undefined) {
      throw errorWithCode('nofolder', `the download folder ${this.base} does not exist`);
    }
    await files.makePrivateFolder(`${this.base}/${this.#name}`);
  }

  async clear(): Promise<void> {
    const { files } = this.#context;
    if (this.#streaming) {
      await files.remove(this.checkpoint);
    } else {
      await files.removeBelow(this.base, this.#name);
    }
  }
}

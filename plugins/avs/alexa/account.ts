import { errorMessage, type Fields, object, optional, string } from 'thunderlet';
import { VersionedFile } from 'thunderlet/storage';
import type { VoiceContext } from '../backend.ts';

const shape = { refreshToken: optional(string()), gateway: optional(string()) };

/** The stored state of the link to an Amazon account. An empty token means that it was revoked. */
export class Account {
  state: Fields<typeof shape> = {};
  readonly #voiceContext: VoiceContext;
  readonly #file: VersionedFile<Fields<typeof shape>>;

  constructor(voiceContext: VoiceContext) {
    this.#voiceContext = voiceContext;
    this.#file = new VersionedFile(
      voiceContext.context,
      `${voiceContext.context.persistentPath}/account.json`,
      1,
      object(shape),
    );
  }

  async open(): Promise<void> {
    this.state = (await this.#file.read()) ?? {};
  }

  /**
   * A failed write is only logged, so that a box with a full disk keeps working until it restarts.
   */
  async update(change: Fields<typeof shape>): Promise<void> {
    const before = JSON.stringify(this.state);
    this.state = { ...this.state, ...change };
    if (JSON.stringify(this.state) !== before) {
      await this.#file
        .write(this.state)
        .catch((error) => this.#voiceContext.log.error(errorMessage(error)));
    }
  }
}

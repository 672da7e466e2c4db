import { errorMessage, type Fields, object, optional, string } from 'thunderlet';
import { VersionedFile } from 'thunderlet/storage';
import type { Room } from '../backend.ts';

const shape = { refreshToken: optional(string()), gateway: optional(string()) };

/** What is kept of the link to an account. An empty token is one that was revoked. */
export class Account {
  kept: Fields<typeof shape> = {};
  readonly #room: Room;
  readonly #file: VersionedFile<Fields<typeof shape>>;

  constructor(room: Room) {
    this.#room = room;
    this.#file = new VersionedFile(
      room.context,
      `${room.context.persistentPath}/account.json`,
      1,
      object(shape),
    );
  }

  async open(): Promise<void> {
    this.kept = (await this.#file.read()) ?? {};
  }

  /** A full disk does not stop the box from working until it restarts. */
  async keep(change: Fields<typeof shape>): Promise<void> {
    const before = JSON.stringify(this.kept);
    this.kept = { ...this.kept, ...change };
    if (JSON.stringify(this.kept) !== before) {
      await this.#file.write(this.kept).catch((error) => this.#room.log.error(errorMessage(error)));
    }
  }
}

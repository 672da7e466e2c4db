import { secrets } from '../../bindings/crypto.ts';
import { text } from '../../bindings/text.ts';

function encode(bytes: string | Uint8Array): string {
  return text.base64(bytes).replace(/=+$/, '').replaceAll('+', '-').replaceAll('/', '_');
}

const header = encode('{"alg":"HS256","typ":"JWT"}');

/** JSON Web Tokens, signed with a key that exists only in memory. */
export class Tokens {
  readonly #key: Uint8Array;

  static async create(): Promise<Tokens> {
    return new Tokens(await secrets.random(32));
  }

  private constructor(key: Uint8Array) {
    this.#key = key;
  }

  issue(payload: string): string {
    return this.#seal(encode(payload));
  }

  /** The payload, if the token is to the letter one that was issued here. */
  open(token: string): string | undefined {
    const payload = token.split('.', 2)[1] ?? '';
    const bytes = secrets.equal(token, this.#seal(payload)) ? text.fromBase64(payload) : undefined;
    return bytes && text.decode(bytes);
  }

  #seal(encodedPayload: string): string {
    const signed = `${header}.${encodedPayload}`;
    return `${signed}.${encode(secrets.hmacSha256(this.#key, signed))}`;
  }
}

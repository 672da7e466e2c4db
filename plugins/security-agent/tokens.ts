import { fromBase64, hmacSha256, randomBytes, timingSafeEqual, toBase64 } from 'thunderlet/bytes';

function encode(bytes: string | Uint8Array): string {
  return toBase64(bytes).replace(/=+$/, '').replaceAll('+', '-').replaceAll('/', '_');
}

const header = encode('{"alg":"HS256","typ":"JWT"}');

/** JSON Web Tokens, signed with a key that exists only in memory. */
export class Tokens {
  readonly #key: Uint8Array;

  static async create(): Promise<Tokens> {
    return new Tokens(await randomBytes(32));
  }

  private constructor(key: Uint8Array) {
    this.#key = key;
  }

  issue(payload: string): string {
    return this.#sign(encode(payload));
  }

  /**
   * Returns the payload, or undefined unless the token exactly matches one that was issued here.
   */
  verify(token: string): string | undefined {
    const payload = token.split('.', 2)[1] ?? '';
    const bytes = timingSafeEqual(token, this.#sign(payload)) ? fromBase64(payload) : undefined;
    return bytes && new TextDecoder().decode(bytes);
  }

  #sign(encodedPayload: string): string {
    const signed = `${header}.${encodedPayload}`;
    return `${signed}.${encode(hmacSha256(this.#key, signed))}`;
  }
}

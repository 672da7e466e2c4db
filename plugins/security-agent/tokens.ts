import { secrets } from '../../bindings/secrets.ts';
import { text } from '../../bindings/text.ts';

const digits = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

function encode(bytes: string | Uint8Array): string {
  return text.base64(bytes).replace(/=+$/, '').replaceAll('+', '-').replaceAll('/', '_');
}

function decode(encoded: string): string {
  const bytes = new Uint8Array(Math.floor((encoded.length * 6) / 8));
  const digitAt = (index: number) => digits.indexOf(encoded[index] ?? 'A');
  for (let index = 0; index < bytes.length; index++) {
    const first = Math.floor((index * 8) / 6);
    bytes[index] = ((digitAt(first) << 6) | digitAt(first + 1)) >> (4 - ((index * 8) % 6));
  }
  return text.decode(bytes);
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
    return secrets.equal(token, this.#seal(payload)) ? decode(payload) : undefined;
  }

  #seal(encodedPayload: string): string {
    const signed = `${header}.${encodedPayload}`;
    return `${signed}.${encode(secrets.hmacSha256(this.#key, signed))}`;
  }
}

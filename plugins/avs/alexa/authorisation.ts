// Login with Amazon: code-based linking, and then refreshing the token.

import {
  Backoff,
  errorCode,
  errorMessage,
  number,
  object,
  optional,
  type Schema,
  string,
  ValidationError,
} from 'thunderlet';
import type { Room } from '../backend.ts';
import type { Task } from '../job.ts';
import type { Account } from './account.ts';
import type { Config } from './config.ts';

const retryScheduleMs = [1, 2, 4, 10, 30, 60].map((seconds) => seconds * 1000);
const fatal = [
  'invalid_client',
  'InvalidValue',
  'invalid_request',
  'unauthorized_client',
  'unsupported_grant_type',
  'invalid_grant',
];
const expired = ['invalid_code_pair', 'expired_token'];

const secret = string({ min: 1, max: 8192 });
const pairSchema = object({
  user_code: secret,
  device_code: secret,
  verification_uri: secret,
  expires_in: number({ min: 0 }),
  interval: optional(number({ min: 0.01, max: 3600 }), 5),
});
const tokensSchema = object({
  access_token: secret,
  refresh_token: secret,
  expires_in: number({ min: 0.1 }),
});

export interface TokenUser {
  granted(token: string): void;
  impossible(cause: string): void;
}

export class Authorisation {
  readonly #room: Room;
  readonly #config: Config;
  readonly #account: Account;
  #hurry: (() => void) | undefined;

  constructor(room: Room, config: Config, account: Account) {
    this.#room = room;
    this.#config = config;
    this.#account = account;
  }

  /** Ends only if authorisation is impossible. Deactivation leaves it waiting for ever. */
  async run(user: TokenUser): Promise<void> {
    const { log, report } = this.#room;
    await this.#importToken();
    const backoff = new Backoff({ scheduleMs: retryScheduleMs, jitter: [0.5, 1.5] });
    for (let wasGranted = false; ; ) {
      try {
        const token = this.#account.kept.refreshToken || (await this.#link());
        const tokens = await this.#ask(
          'token',
          {
            grant_type: 'refresh_token',
            refresh_token: token,
            client_id: this.#config.device.clientId,
          },
          tokensSchema,
        );
        await this.#account.keep({ refreshToken: tokens.refresh_token });
        backoff.reset();
        wasGranted = true;
        user.granted(tokens.access_token);
        await this.#pause(
          Math.max(tokens.expires_in / 2, tokens.expires_in - this.#config.headStart),
          true,
        );
      } catch (error) {
        const code = errorCode(error) ?? '';
        if (fatal.includes(code)) {
          // The user has unlinked the box. The next activation offers a new code.
          await this.#account.keep(code === 'invalid_grant' ? { refreshToken: '' } : {});
          return user.impossible(errorMessage(error));
        }
        log.warning(`authorisation failed: ${errorMessage(error)}`);
        if (!wasGranted) {
          report({ state: 'Disconnected', cause: errorMessage(error) });
        }
        await this.#pause(backoff.next() / 1000);
      }
    }
  }

  /** For a token that was refused. */
  refresh(): void {
    this.#hurry?.();
  }

  async #importToken(): Promise<void> {
    const { context, log } = this.#room;
    const path = this.#config.tokenDatabase;
    try {
      if (
        path &&
        this.#account.kept.refreshToken === undefined &&
        (await context.files.exists(path))
      ) {
        await this.#account.keep({ refreshToken: await this.#job(['importToken', path]) });
      }
    } catch (error) {
      log.warning(`no token was taken from ${path}: ${errorMessage(error)}`);
    }
  }

  async #link(): Promise<string> {
    const { clientId, productId, deviceSerialNumber } = this.#config.device;
    const scope = {
      'alexa:all': { productID: productId, productInstanceAttributes: { deviceSerialNumber } },
    };
    const form = {
      response_type: 'device_code',
      client_id: clientId,
      scope: 'alexa:all',
      scope_data: JSON.stringify(scope),
    };
    const { user_code, device_code, verification_uri, expires_in, interval } = await this.#ask(
      'create/codepair',
      form,
      pairSchema,
    );
    this.#room.report({ state: 'Linking', code: user_code, uri: verification_uri });
    this.#room.log.info(`to link this box, enter ${user_code} at ${verification_uri}`);
    for (
      let seconds = interval, end = performance.now() + expires_in * 1000;
      performance.now() < end;
    ) {
      await this.#pause(seconds);
      try {
        const tokens = await this.#ask(
          'token',
          { grant_type: 'device_code', device_code, user_code },
          tokensSchema,
        );
        await this.#account.keep({ refreshToken: tokens.refresh_token });
        this.#room.report({ state: 'Disconnected' });
        return tokens.refresh_token;
      } catch (error) {
        const code = errorCode(error) ?? '';
        if (fatal.includes(code)) {
          throw error;
        }
        end = expired.includes(code) ? 0 : end;
        seconds = code === 'slow_down' ? Math.min(60, seconds * 2) : seconds;
      }
    }
    throw new Error('the code has expired');
  }

  /** A refusal has the service's word for it as its `code`. No error quotes the reply. */
  async #ask<Reply>(
    path: string,
    fields: Record<string, string>,
    schema: Schema<Reply>,
  ): Promise<Reply> {
    const { loginUrl, locale, loginSeconds } = this.#config;
    const form = Object.entries(fields).map(
      ([name, value]) => `${name}=${encodeURIComponent(value)}`,
    );
    const body = await this.#job([
      'post',
      loginUrl + path,
      form.join('&'),
      locale,
      loginSeconds,
      this.#room.settings.cafile ?? '',
    ]);
    try {
      const reply = JSON.parse(body);
      if (typeof reply?.error === 'string') {
        const code = reply.error.slice(0, 64);
        throw Object.assign(new Error(`the login service says ${code}`), { code });
      }
      return schema.read(reply);
    } catch (error) {
      throw error instanceof ValidationError || error instanceof SyntaxError
        ? new Error('the login service sent a malformed reply')
        : error;
    }
  }

  async #job(task: Task): Promise<string> {
    return (await this.#room.context.startJob<Task, string>(task)).result;
  }

  #pause(seconds: number, mayHurry = false): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.#room.context.after(Math.min(seconds, 86_400) * 1000, resolve);
      this.#hurry = mayHurry
        ? () => {
            timer.close();
            resolve();
          }
        : undefined;
    });
  }
}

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
import type { VoiceContext } from '../backend.ts';
import type { Task } from '../job.ts';
import type { Account } from './account.ts';
import type { Config } from './config.ts';

const retryScheduleMs = [1, 2, 4, 10, 30, 60].map((seconds) => seconds * 1000);
const fatalErrorCodes = [
  'invalid_client',
  'InvalidValue',
  'invalid_request',
  'unauthorized_client',
  'unsupported_grant_type',
  'invalid_grant',
];
const expiryErrorCodes = ['invalid_code_pair', 'expired_token'];

const secret = string({ min: 1, max: 8192 });
const codePairSchema = object({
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

export interface TokenListener {
  granted(token: string): void;
  failed(cause: string): void;
}

export class Authorisation {
  readonly #voiceContext: VoiceContext;
  readonly #config: Config;
  readonly #account: Account;
  #interruptSleep: (() => void) | undefined;

  constructor(voiceContext: VoiceContext, config: Config, account: Account) {
    this.#voiceContext = voiceContext;
    this.#config = config;
    this.#account = account;
  }

  /**
   * Keeps the access token fresh, and returns only if authorisation is impossible. After
   * deactivation the promise never settles.
   */
  async run(listener: TokenListener): Promise<void> {
    const { log, reportConnection } = this.#voiceContext;
    await this.#importToken();
    const backoff = new Backoff({ scheduleMs: retryScheduleMs, jitter: [0.5, 1.5] });
    for (let wasGranted = false; ; ) {
      try {
        const token = this.#account.state.refreshToken || (await this.#link());
        const tokens = await this.#request(
          'token',
          {
            grant_type: 'refresh_token',
            refresh_token: token,
            client_id: this.#config.device.clientId,
          },
          tokensSchema,
        );
        await this.#account.update({ refreshToken: tokens.refresh_token });
        backoff.reset();
        wasGranted = true;
        listener.granted(tokens.access_token);
        await this.#sleep(
          Math.max(tokens.expires_in / 2, tokens.expires_in - this.#config.headStart),
          true,
        );
      } catch (error) {
        const code = errorCode(error) ?? '';
        if (fatalErrorCodes.includes(code)) {
          // invalid_grant means that the user has unlinked the box. Clearing the token makes the
          // next activation offer a new code.
          await this.#account.update(code === 'invalid_grant' ? { refreshToken: '' } : {});
          return listener.failed(errorMessage(error));
        }
        log.warning(`authorisation failed: ${errorMessage(error)}`);
        if (!wasGranted) {
          reportConnection({ state: 'Disconnected', cause: errorMessage(error) });
        }
        await this.#sleep(backoff.next() / 1000);
      }
    }
  }

  /** Refreshes the access token now. Call this when the gateway has rejected the token. */
  refresh(): void {
    this.#interruptSleep?.();
  }

  async #importToken(): Promise<void> {
    const { context, log } = this.#voiceContext;
    const path = this.#config.tokenDatabase;
    try {
      if (
        path &&
        this.#account.state.refreshToken === undefined &&
        (await context.files.exists(path))
      ) {
        await this.#account.update({ refreshToken: await this.#runJob(['importToken', path]) });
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
    const { user_code, device_code, verification_uri, expires_in, interval } = await this.#request(
      'create/codepair',
      form,
      codePairSchema,
    );
    this.#voiceContext.reportConnection({
      state: 'Linking',
      code: user_code,
      uri: verification_uri,
    });
    this.#voiceContext.log.info(`to link this box, enter ${user_code} at ${verification_uri}`);
    for (
      let seconds = interval, end = performance.now() + expires_in * 1000;
      performance.now() < end;
    ) {
      await this.#sleep(seconds);
      try {
        const tokens = await this.#request(
          'token',
          { grant_type: 'device_code', device_code, user_code },
          tokensSchema,
        );
        await this.#account.update({ refreshToken: tokens.refresh_token });
        this.#voiceContext.reportConnection({ state: 'Disconnected' });
        return tokens.refresh_token;
      } catch (error) {
        const code = errorCode(error) ?? '';
        if (fatalErrorCodes.includes(code)) {
          throw error;
        }
        if (expiryErrorCodes.includes(code)) {
          end = 0;
        }
        if (code === 'slow_down') {
          seconds = Math.min(60, seconds * 2);
        }
      }
    }
    throw new Error('the code has expired');
  }

  /**
   * If the service rejects the request, the thrown error's `code` is the service's error code.
   * Errors never quote the body of the reply.
   */
  async #request<Reply>(
    path: string,
    fields: Record<string, string>,
    schema: Schema<Reply>,
  ): Promise<Reply> {
    const { loginUrl, locale, loginSeconds } = this.#config;
    const form = Object.entries(fields).map(
      ([name, value]) => `${name}=${encodeURIComponent(value)}`,
    );
    const body = await this.#runJob([
      'post',
      loginUrl + path,
      form.join('&'),
      locale,
      loginSeconds,
      this.#voiceContext.settings.cafile ?? '',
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

  async #runJob(task: Task): Promise<string> {
    return (await this.#voiceContext.context.startJob<Task, string>(task)).result;
  }

  #sleep(seconds: number, isInterruptible = false): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.#voiceContext.context.after(Math.min(seconds, 86_400) * 1000, resolve);
      this.#interruptSleep = isInterruptible
        ? () => {
            timer.close();
            resolve();
          }
        : undefined;
    });
  }
}

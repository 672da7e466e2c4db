// The Alexa Voice Service, v20160207: keeps a connection up, and sends events over it.

import { Backoff, errorMessage, Mutex } from 'thunderlet';
import type { Backend, OpenBackend, Room, Trigger } from '../backend.ts';
import type { Dialogue } from '../dialogue.ts';
import { Timer } from '../timer.ts';
import type { Turn, Uplink } from '../turn.ts';
import { Account } from './account.ts';
import { Authorisation } from './authorisation.ts';
import { type Config, type Gateway, gatewaySchema, readConfig } from './config.ts';
import { Connection, type ConnectionListener } from './connection.ts';
import { Directives, type Sender } from './directives.ts';
import { discoveryReport, eventOf, newId } from './messages.ts';

const retryScheduleMs = [0.25, 1, 2, 4, 8, 16, 32, 64].map((seconds) => seconds * 1000);
/** A connection that has lasted this long is not in a loop of failures. */
const steadyMs = 10_000;
const mostUnsent = 32;

function initiatorOf({ kind, from, keyword }: Trigger): object {
  const payload = keyword && {
    wakeWord: keyword.phrase.toUpperCase(),
    wakeWordIndices: {
      startIndexInSamples: keyword.start - from,
      endIndexInSamples: keyword.end - from,
    },
  };
  return { type: { tap: 'TAP', hold: 'PRESS_AND_HOLD', keyword: 'WAKEWORD' }[kind], payload };
}

class Alexa implements Backend, Sender {
  isReady = false;
  readonly #room: Room;
  readonly #dialogue: Dialogue;
  readonly #config: Config;
  readonly #account: Account;
  readonly #authorisation: Authorisation;
  readonly #directives: Directives;
  readonly #retry: Timer;
  readonly #backoff = new Backoff({ scheduleMs: retryScheduleMs, jitter: [0.66, 1.5] });
  readonly #outbox = new Mutex();
  #gateway: Gateway;
  #connection: Connection | undefined;
  #token = '';
  #readySince = 0;
  #unsent = 0;
  #isDiscovered = false;
  #becameReady = () => {};

  constructor(room: Room, dialogue: Dialogue, config: Config, account: Account) {
    this.#room = room;
    this.#dialogue = dialogue;
    this.#config = config;
    this.#account = account;
    this.#gateway = account.kept.gateway
      ? gatewaySchema.read(account.kept.gateway)
      : config.gateway;
    this.#authorisation = new Authorisation(room, config, account);
    this.#directives = new Directives(room, dialogue, this);
    this.#retry = new Timer(room.context);
  }

  start(): void {
    this.#authorisation.run({
      granted: (token) => {
        const isFirst = this.#token === '';
        this.#token = token;
        return isFirst && this.#connect();
      },
      impossible: (cause) => {
        this.#token = '';
        this.#retry.stop();
        this.#connection?.close(cause);
        this.#room.log.error(`authorisation is not possible: ${cause}`);
        this.#room.report({ state: 'Unauthorised', cause });
      },
    });
  }

  listen(turn: Turn, trigger: Trigger, followsUp: object | undefined): Uplink {
    const dialogRequestId = newId();
    const payload = {
      profile: trigger.kind === 'hold' ? 'CLOSE_TALK' : 'NEAR_FIELD',
      format: 'AUDIO_L16_RATE_16000_CHANNELS_1',
      ...(followsUp ?? { initiator: initiatorOf(trigger) }),
    };
    const event = eventOf('SpeechRecognizer.Recognize', payload, { dialogRequestId });
    const exchange = (this.#connection as Connection).post(
      { context: this.#directives.context, ...event },
      trigger.from,
    );
    const sequence = this.#directives.begin(dialogRequestId, turn);
    exchange.done.then(
      () => this.#directives.answered(sequence),
      (error) => turn.end(errorMessage(error)),
    );
    return { stopCapture: exchange.stopAudio, abandon: exchange.cancel };
  }

  muteChanged(): void {
    this.send('Speaker.MuteChanged', this.#room.speaker.level);
  }

  /** One at a time, so that they arrive in order. A new connection starts with the whole state. */
  send(name: string, payload: object, hasContext = false): void {
    if (this.#unsent >= mostUnsent) {
      this.#room.log.warning(`${name} was not sent: ${mostUnsent} events are waiting`);
      return;
    }
    const message = {
      ...(hasContext && { context: this.#directives.context }),
      ...eventOf(name, payload),
    };
    const deadline = performance.now() + this.#room.settings.stalltime * 1000;
    this.#unsent += 1;
    this.#outbox
      .run(() => this.#post(message, deadline))
      .catch((error) => this.#room.log.warning(`${name} failed: ${errorMessage(error)}`))
      .then(() => {
        this.#unsent -= 1;
      });
  }

  moveTo(gateway: Gateway): void {
    this.#account.keep({ gateway: gateway.url });
    if (gateway.url !== this.#gateway.url) {
      this.#gateway = gateway;
      this.#connection?.retire(`moving to ${gateway.url}`);
    }
  }

  /** The gateway asks for a new connection about once an hour, also in the middle of a turn. */
  async #post(message: object, deadline: number): Promise<void> {
    if (!this.isReady) {
      await new Promise<void>((resolve) => {
        this.#becameReady = resolve;
        this.#room.context.after(deadline - performance.now(), resolve);
      });
    }
    if (!this.isReady) {
      throw new Error('there is no connection');
    }
    await this.#connection?.post(message).accepted;
  }

  async #connect(): Promise<void> {
    const { log, report, settings } = this.#room;
    const listener: ConnectionListener = {
      token: () => this.#token,
      directive: (...directive) => this.#directives.receive(...directive),
      tokenRefused: () => this.#authorisation.refresh(),
      ended: (...end) => this.#lost(...end),
    };
    const connection = new Connection(this.#room, this.#gateway, listener);
    this.#connection = connection;
    try {
      await connection.open();
      await connection.post({
        context: this.#directives.context,
        ...eventOf('System.SynchronizeState', {}),
      }).done;
      if (!this.#account.kept.gateway) {
        await connection.post(eventOf('Alexa.ApiGateway.VerifyGateway', {})).done;
      }
      if (!this.#isDiscovered) {
        await connection.post(
          discoveryReport(this.#config, this.#token, settings.enablesmartscreen),
        ).done;
        this.#isDiscovered = true;
      }
      if (connection === this.#connection) {
        this.isReady = true;
        this.#readySince = performance.now();
        log.info(`connected to ${this.#gateway.url}`);
        report({ state: 'Connected' });
        this.#becameReady();
        this.#dialogue.followUpIfDue();
      }
    } catch (error) {
      connection.close(errorMessage(error));
    }
  }

  #lost(connection: Connection, cause: string, isCut: boolean): void {
    if (connection !== this.#connection) {
      return;
    }
    if (this.isReady && performance.now() - this.#readySince > steadyMs) {
      this.#backoff.reset();
    }
    this.#connection = undefined;
    this.isReady = false;
    if (isCut) {
      this.#dialogue.fail(cause);
    }
    if (this.#token !== '') {
      this.#room.log[isCut ? 'warning' : 'info'](`disconnected: ${cause}`);
      this.#room.report({ state: 'Disconnected', cause });
      this.#retry.start(this.#backoff.next() / 1000, () => this.#connect());
    }
  }
}

export const open: OpenBackend = async (room, dialogue) => {
  const account = new Account(room);
  await account.open();
  const alexa = new Alexa(room, dialogue, await readConfig(room), account);
  alexa.start();
  return alexa;
};

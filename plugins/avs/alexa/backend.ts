// The Alexa Voice Service, v20160207: keeps a connection up, and sends events over it.

import { Backoff, errorMessage, Mutex } from 'thunderlet';
import type { Backend, OpenBackend, Trigger, VoiceContext } from '../backend.ts';
import type { Dialogue } from '../dialogue.ts';
import type { DialogueTurn, Uplink } from '../dialogue-turn.ts';
import { Timer } from '../timer.ts';
import { Account } from './account.ts';
import { Authorisation } from './authorisation.ts';
import { type Config, type Gateway, gatewaySchema, readConfig } from './config.ts';
import { type ConnectionListener, GatewayConnection } from './connection.ts';
import { Directives, type EventSender } from './directives.ts';
import { discoveryReport, eventOf, newId } from './messages.ts';

const retryScheduleMs = [0.25, 1, 2, 4, 8, 16, 32, 64].map((seconds) => seconds * 1000);
/** A connection that lasts this long counts as stable, and resets the back-off. */
const stableConnectionMs = 10_000;
const maxPendingEvents = 32;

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

class Alexa implements Backend, EventSender {
  isReady = false;
  readonly #voiceContext: VoiceContext;
  readonly #dialogue: Dialogue;
  readonly #config: Config;
  readonly #account: Account;
  readonly #authorisation: Authorisation;
  readonly #directives: Directives;
  readonly #reconnectTimer: Timer;
  readonly #backoff = new Backoff({ scheduleMs: retryScheduleMs, jitter: [0.66, 1.5] });
  readonly #sendMutex = new Mutex();
  #gateway: Gateway;
  #connection: GatewayConnection | undefined;
  #token = '';
  #readySince = 0;
  #pendingEvents = 0;
  #isDiscovered = false;
  #notifyReady = () => {};

  constructor(voiceContext: VoiceContext, dialogue: Dialogue, config: Config, account: Account) {
    this.#voiceContext = voiceContext;
    this.#dialogue = dialogue;
    this.#config = config;
    this.#account = account;
    this.#gateway = account.state.gateway
      ? gatewaySchema.read(account.state.gateway)
      : config.gateway;
    this.#authorisation = new Authorisation(voiceContext, config, account);
    this.#directives = new Directives(voiceContext, dialogue, this);
    this.#reconnectTimer = new Timer(voiceContext.context);
  }

  start(): void {
    this.#authorisation.run({
      granted: (token) => {
        const isFirst = this.#token === '';
        this.#token = token;
        if (isFirst) {
          this.#connect();
        }
      },
      failed: (cause) => {
        this.#token = '';
        this.#reconnectTimer.stop();
        this.#connection?.close(cause);
        this.#voiceContext.log.error(`authorisation is not possible: ${cause}`);
        this.#voiceContext.reportConnection({ state: 'Unauthorised', cause });
      },
    });
  }

  listen(turn: DialogueTurn, trigger: Trigger, followUp: object | undefined): Uplink {
    const dialogRequestId = newId();
    const payload = {
      profile: trigger.kind === 'hold' ? 'CLOSE_TALK' : 'NEAR_FIELD',
      format: 'AUDIO_L16_RATE_16000_CHANNELS_1',
      ...(followUp ?? { initiator: initiatorOf(trigger) }),
    };
    const event = eventOf('SpeechRecognizer.Recognize', payload, { dialogRequestId });
    const exchange = (this.#connection as GatewayConnection).post(
      { context: this.#directives.context, ...event },
      trigger.from,
    );
    const sequence = this.#directives.begin(dialogRequestId, turn);
    exchange.done.then(
      () => this.#directives.answered(sequence),
      (error) => turn.end(errorMessage(error)),
    );
    return { stopCapture: exchange.stopAudio, cancel: exchange.cancel };
  }

  muteChanged(): void {
    this.send('Speaker.MuteChanged', this.#voiceContext.speaker.volumeState);
  }

  /**
   * Events are sent one at a time, so that they arrive in order. If an event is lost, the next
   * connection still begins by sending the whole state.
   */
  send(name: string, payload: object, hasContext = false): void {
    if (this.#pendingEvents >= maxPendingEvents) {
      this.#voiceContext.log.warning(
        `${name} was not sent: ${maxPendingEvents} events are waiting`,
      );
      return;
    }
    const message = {
      ...(hasContext && { context: this.#directives.context }),
      ...eventOf(name, payload),
    };
    const deadline = performance.now() + this.#voiceContext.settings.stalltime * 1000;
    this.#pendingEvents += 1;
    this.#sendMutex
      .run(() => this.#post(message, deadline))
      .catch((error) => this.#voiceContext.log.warning(`${name} failed: ${errorMessage(error)}`))
      .then(() => {
        this.#pendingEvents -= 1;
      });
  }

  setGateway(gateway: Gateway): void {
    this.#account.update({ gateway: gateway.url });
    if (gateway.url !== this.#gateway.url) {
      this.#gateway = gateway;
      this.#connection?.drain(`moving to ${gateway.url}`);
    }
  }

  /**
   * Waits until `deadline` for a connection, because the gateway asks for a reconnect about once an
   * hour, even in the middle of a turn.
   */
  async #post(message: object, deadline: number): Promise<void> {
    if (!this.isReady) {
      await new Promise<void>((resolve) => {
        this.#notifyReady = resolve;
        this.#voiceContext.context.after(deadline - performance.now(), resolve);
      });
    }
    if (!this.isReady) {
      throw new Error('there is no connection');
    }
    await this.#connection?.post(message).accepted;
  }

  async #connect(): Promise<void> {
    const { log, reportConnection, settings } = this.#voiceContext;
    const listener: ConnectionListener = {
      token: () => this.#token,
      directive: (...directive) => this.#directives.receive(...directive),
      tokenRefused: () => this.#authorisation.refresh(),
      ended: (...end) => this.#onDisconnected(...end),
    };
    const connection = new GatewayConnection(this.#voiceContext, this.#gateway, listener);
    this.#connection = connection;
    try {
      await connection.open();
      await connection.post({
        context: this.#directives.context,
        ...eventOf('System.SynchronizeState', {}),
      }).done;
      if (!this.#account.state.gateway) {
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
        reportConnection({ state: 'Connected' });
        this.#notifyReady();
        this.#dialogue.followUpIfDue();
      }
    } catch (error) {
      connection.close(errorMessage(error));
    }
  }

  #onDisconnected(connection: GatewayConnection, cause: string, isAborted: boolean): void {
    if (connection !== this.#connection) {
      return;
    }
    if (this.isReady && performance.now() - this.#readySince > stableConnectionMs) {
      this.#backoff.reset();
    }
    this.#connection = undefined;
    this.isReady = false;
    if (isAborted) {
      this.#dialogue.fail(cause);
    }
    if (this.#token !== '') {
      this.#voiceContext.log[isAborted ? 'warning' : 'info'](`disconnected: ${cause}`);
      this.#voiceContext.reportConnection({ state: 'Disconnected', cause });
      this.#reconnectTimer.start(this.#backoff.next() / 1000, () => this.#connect());
    }
  }
}

export const open: OpenBackend = async (voiceContext, dialogue) => {
  const account = new Account(voiceContext);
  await account.open();
  const alexa = new Alexa(voiceContext, dialogue, await readConfig(voiceContext), account);
  alexa.start();
  return alexa;
};

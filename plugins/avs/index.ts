import { anything, boolean, event, method, oneOf, Plugin, property, RpcError } from 'thunderlet';
import { readJsonFile } from 'thunderlet/storage';
import { closable, voice } from '../../bindings/voice.ts';
import { type ConnectionState, connectionShape, type VoiceContext } from './backend.ts';
import { Dialogue } from './dialogue.ts';
import { dialogueStates } from './dialogue-turn.ts';
import { startKeywordSearch } from './keyword.ts';
import { filterByLevel, settings } from './settings.ts';
import { openSource } from './sources.ts';
import { Speaker } from './speaker.ts';

export default class AVS extends Plugin<typeof settings> {
  static override readonly settings = settings;
  static override readonly interfaces = ['JAVSController'];

  readonly #speaker = new Speaker(this.context, this.settings.audiooutput);
  #dialogue!: Dialogue;
  #connection: ConnectionState = { state: 'Disconnected' };
  #screen: unknown = null;

  readonly dialoguestatechange = event(
    'Sent when the dialogue changes its state.',
    oneOf(dialogueStates),
  );
  readonly connectionchange = event(
    'Sent when the connection changes, and with a code for linking.',
    connectionShape,
  );
  readonly displaycard = event('With enablesmartscreen: a card for the UI to draw.', anything());

  readonly mute = method(
    'Mutes or unmutes the output. The microphone stays on.',
    boolean(),
    async (muted) => {
      this.#requireAuthorisation();
      const stored = this.#speaker.change({ muted });
      this.#dialogue.backend?.muteChanged?.();
      await stored;
    },
  );

  readonly record = method('Starts or stops listening, without a keyword.', boolean(), (starts) => {
    this.#requireAuthorisation();
    if (starts) {
      this.#dialogue.begin('tap');
    } else {
      this.#dialogue.stopCapture();
    }
  });

  readonly dialoguestate = property(
    'The state of the dialogue.',
    oneOf(dialogueStates),
    () => this.#dialogue.state,
  );
  readonly connection = property(
    'How things stand with the voice service.',
    connectionShape,
    () => this.#connection,
  );
  readonly muted = property(
    'Whether the output is muted.',
    boolean(),
    () => this.#speaker.volumeState.muted,
  );
  readonly screen = property(
    'The "gui" of smartscreenconfig, for the UI that draws the cards.',
    anything(),
    () => this.#screen,
  );

  override async onActivate(): Promise<void> {
    const { context, settings } = this;
    await context.files.makeFolders(context.persistentPath);
    await context.lock(context.persistentPath);
    await this.#speaker.open();
    await this.#readScreen();
    const voiceContext: VoiceContext = {
      context,
      settings,
      log: filterByLevel(context.log, settings.loglevel),
      microphone: voice.openMicrophone(),
      speaker: this.#speaker,
      reportConnection: (connection) => this.#reportConnection(connection),
      showCard: (card) => this.displaycard.emit(card),
    };
    context.own(closable(voiceContext.microphone));
    const dialogue = new Dialogue(voiceContext, (state) => this.dialoguestatechange.emit(state));
    this.#dialogue = dialogue;
    if (settings.enablekwd) {
      await startKeywordSearch(voiceContext, dialogue);
    }
    openSource(voiceContext, dialogue);
    const { open } = await (settings.backend === 'avs'
      ? import('./alexa/backend.ts')
      : import('./wyoming/satellite.ts'));
    dialogue.backend = await open(voiceContext, dialogue);
  }

  override onDeactivate(): void {
    this.#dialogue.fail('the plugin is stopping');
  }

  async #readScreen(): Promise<void> {
    const { enablesmartscreen, smartscreenconfig } = this.settings;
    if (enablesmartscreen && smartscreenconfig) {
      const file = await readJsonFile(smartscreenconfig);
      if (file === undefined) {
        throw new Error(`the "smartscreenconfig" ${smartscreenconfig} does not exist`);
      }
      this.#screen = (file.value as { gui?: unknown } | null)?.gui ?? null;
    }
  }

  #reportConnection(connection: ConnectionState): void {
    if (JSON.stringify(connection) !== JSON.stringify(this.#connection)) {
      this.#connection = connection;
      this.connectionchange.emit(connection);
    }
  }

  #requireAuthorisation(): void {
    if (this.#connection.state === 'Unauthorised') {
      throw new RpcError(
        'ERROR_GENERAL',
        `authorisation is not possible: ${this.#connection.cause}`,
      );
    }
  }
}

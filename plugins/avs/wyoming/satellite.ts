// A Wyoming satellite: the box listens, and Home Assistant connects to it.

import { integer, object } from 'thunderlet';
import { ipNetwork, isInNetworks, isLoopback } from 'thunderlet/net';
import { closable, type Socket, sampleRate, voice } from '../../../bindings/voice.ts';
import type { Backend, OpenBackend, Trigger, VoiceContext } from '../backend.ts';
import type { Dialogue } from '../dialogue.ts';
import type { DialogueTurn, Uplink } from '../dialogue-turn.ts';
import { type Message, type PeerListener, WyomingPeer } from './peer.ts';

const maxPeers = 8;
const loopback = ['127.0.0.0/8', '::1'].map(ipNetwork.read);
const formatSchema = object({
  rate: integer({ min: 8000, max: 192_000 }),
  width: integer({ min: 2, max: 2 }),
  channels: integer({ min: 1, max: 8 }),
});

class Satellite implements Backend, PeerListener {
  readonly #voiceContext: VoiceContext;
  readonly #dialogue: Dialogue;
  readonly #peers = new Set<WyomingPeer>();
  /** The only peer that receives the microphone's audio. */
  #activePeer: WyomingPeer | undefined;
  #turn: DialogueTurn | undefined;
  #speech: ReturnType<DialogueTurn['speak']> | undefined;
  /**
   * True while events may still belong to the pipeline of an interrupted turn. Wyoming events do
   * not name their turn, so only their order tells the old pipeline from the new one.
   */
  #awaitsNewPipeline = false;
  #isPipelineRunning = false;
  #transcript = '';

  constructor(voiceContext: VoiceContext, dialogue: Dialogue) {
    this.#voiceContext = voiceContext;
    this.#dialogue = dialogue;
  }

  get isReady(): boolean {
    return this.#activePeer !== undefined;
  }

  accept(socket: Socket, address: string): void {
    const { log, settings } = this.#voiceContext;
    if (!isInNetworks(settings.wyomingpeers ?? loopback, address)) {
      log.warning(`${address} is refused, because "wyomingpeers" does not list it`);
    } else if (this.#peers.size >= maxPeers) {
      log.warning(`${address} is refused, because ${maxPeers} peers are connected`);
    } else {
      this.#peers.add(new WyomingPeer(this.#voiceContext, socket, address, this));
    }
    voice.close(socket);
  }

  listen(turn: DialogueTurn, { from, keyword }: Trigger): Uplink {
    const peer = this.#activePeer as WyomingPeer;
    this.#turn = turn;
    this.#awaitsNewPipeline = this.#isPipelineRunning;
    this.#isPipelineRunning = true;
    this.#transcript = '';
    if (keyword) {
      peer.send('detection', { name: keyword.phrase });
    }
    peer.send('run-pipeline', { start_stage: 'asr', end_stage: 'tts', restart_on_end: false });
    peer.send('audio-start', { rate: sampleRate, width: 2, channels: 1 });
    peer.startAudio(from);
    let isCapturing = true;
    const stopCapture = () => {
      if (isCapturing) {
        isCapturing = false;
        peer.stopAudio();
        peer.send('audio-stop');
      }
    };
    return { stopCapture, cancel: stopCapture };
  }

  received(peer: WyomingPeer, message: Message): void {
    const { type, data } = message;
    if (type === 'ping') {
      peer.send('pong', { text: data.text });
    } else if (type === 'describe') {
      const attribution = { name: 'Thunderlet', url: '' };
      const name = this.#voiceContext.settings.wyomingname;
      peer.send('info', { satellite: { name, attribution, installed: true, description: name } });
    } else if (type === 'run-satellite') {
      this.#claim(peer);
    } else if (peer === this.#activePeer) {
      this.#handlePipelineEvent(peer, message);
    }
  }

  closed(peer: WyomingPeer, cause: string): void {
    this.#peers.delete(peer);
    if (peer === this.#activePeer) {
      this.#release(`${peer.address} has gone: ${cause}`);
    } else {
      this.#voiceContext.log.debug(`${peer.address} has gone: ${cause}`);
    }
  }

  /**
   * A peer at the same address may take over, because the old connection may have died unnoticed.
   */
  #claim(peer: WyomingPeer): void {
    const activePeer = this.#activePeer;
    if (activePeer && activePeer.address !== peer.address) {
      peer.send('error', { text: 'another server runs this satellite', code: 'busy' });
    } else if (activePeer !== peer) {
      activePeer?.close('it has connected again');
      this.#activePeer = peer;
      this.#voiceContext.log.info(`the voice server at ${peer.address} is connected`);
      this.#voiceContext.reportConnection({ state: 'Connected' });
    }
  }

  #release(cause: string): void {
    this.#activePeer = undefined;
    this.#isPipelineRunning = false;
    this.#voiceContext.log.info(cause);
    this.#dialogue.fail(cause);
    this.#voiceContext.reportConnection({ state: 'Disconnected', cause });
  }

  #handlePipelineEvent(peer: WyomingPeer, { type, data, payload }: Message): void {
    const turn = this.#turn?.isOver ? undefined : this.#turn;
    const isStale = this.#awaitsNewPipeline && turn !== undefined;
    if (type === 'error' || type === 'audio-stop') {
      // A stale pipeline has ended, so what follows belongs to the new one.
      this.#isPipelineRunning = isStale;
      this.#awaitsNewPipeline = false;
    }
    if (isStale && !['pause-satellite', 'transcribe'].includes(type)) {
      if (type === 'audio-stop') {
        peer.send('played');
      }
      return;
    }
    switch (type) {
      case 'pause-satellite':
        this.#release(`${peer.address} has paused the satellite`);
        break;
      case 'transcribe':
        this.#awaitsNewPipeline = false;
        break;
      case 'transcript':
      case 'voice-stopped':
        this.#transcript = String(data.text ?? '');
        turn?.stopCapture();
        break;
      case 'synthesize':
        this.#showCard(String(data.text ?? ''));
        break;
      case 'audio-start':
        this.#speak(peer, turn, data);
        break;
      case 'audio-chunk':
        this.#speech?.feed(payload);
        break;
      case 'audio-stop':
        this.#speech?.finish();
        break;
      case 'error':
        turn?.end(`the server says: ${data.text}`);
        break;
    }
  }

  #speak(peer: WyomingPeer, current: DialogueTurn | undefined, data: unknown): void {
    const { rate, channels } = formatSchema.read(data);
    this.#isPipelineRunning = true;
    const turn = current ?? this.#dialogue.announce();
    this.#turn = turn;
    this.#speech = turn.speak({ codec: 'pcm', samplerate: rate, channels }, (isComplete) => {
      // The server waits for "played", even if the speech was interrupted.
      peer.send('played');
      if (isComplete) {
        turn.end();
      }
    });
  }

  #showCard(answer: string): void {
    if (this.#voiceContext.settings.enablesmartscreen) {
      this.#voiceContext.showCard({
        type: 'BodyTemplate1',
        title: { mainTitle: this.#transcript },
        textField: answer,
      });
    }
  }
}

export const open: OpenBackend = async (voiceContext, dialogue) => {
  const { wyoming, wyomingpeers } = voiceContext.settings;
  const [, given, port] = /^(?:(\[[\da-f:.]+\]|[\w.-]*):)?(\d{1,5})$/i.exec(wyoming.trim()) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new Error('"wyoming" must be an address and a port, such as 127.0.0.1:10700');
  }
  const host = !given || given === 'localhost' ? '127.0.0.1' : given;
  if (!isLoopback(host) && !wyomingpeers?.length) {
    throw new Error(`to listen on ${host}, list in "wyomingpeers" who may hear the microphone`);
  }
  const satellite = new Satellite(voiceContext, dialogue);
  const listener = voice.listen(host.replace(/[[\]]/g, ''), Number(port), (...peer) =>
    satellite.accept(...peer),
  );
  voiceContext.context.own(closable(listener));
  voiceContext.log.info(`the satellite is at ${host}:${voice.portOf(listener)}`);
  return satellite;
};

// A Wyoming satellite: the box listens, and Home Assistant connects to it.

import { integer, object } from 'thunderlet';
import { ipNetwork, isInNetworks, isLoopback } from 'thunderlet/net';
import { closable, type Socket, sampleRate, voice } from '../../../bindings/voice.ts';
import type { Backend, OpenBackend, Room, Trigger } from '../backend.ts';
import type { Dialogue } from '../dialogue.ts';
import type { Turn, Uplink } from '../turn.ts';
import { type Message, Peer, type PeerListener } from './peer.ts';

const mostPeers = 8;
const loopback = ['127.0.0.0/8', '::1'].map(ipNetwork.read);
const formatSchema = object({
  rate: integer({ min: 8000, max: 192_000 }),
  width: integer({ min: 2, max: 2 }),
  channels: integer({ min: 1, max: 8 }),
});

class Satellite implements Backend, PeerListener {
  readonly #room: Room;
  readonly #dialogue: Dialogue;
  readonly #peers = new Set<Peer>();
  /** The one that may hear the microphone. */
  #owner: Peer | undefined;
  #turn: Turn | undefined;
  #speech: ReturnType<Turn['speak']> | undefined;
  /** Events carry no turn, so those of one that was interrupted are known only by their order. */
  #awaitsPipeline = false;
  #isPipelineRunning = false;
  #question = '';

  constructor(room: Room, dialogue: Dialogue) {
    this.#room = room;
    this.#dialogue = dialogue;
  }

  get isReady(): boolean {
    return this.#owner !== undefined;
  }

  accept(socket: Socket, address: string): void {
    const { log, settings } = this.#room;
    if (!isInNetworks(settings.wyomingpeers ?? loopback, address)) {
      log.warning(`${address} is refused, because "wyomingpeers" does not list it`);
    } else if (this.#peers.size >= mostPeers) {
      log.warning(`${address} is refused, because ${mostPeers} peers are connected`);
    } else {
      this.#peers.add(new Peer(this.#room, socket, address, this));
    }
    voice.close(socket);
  }

  listen(turn: Turn, { from, keyword }: Trigger): Uplink {
    const peer = this.#owner as Peer;
    this.#turn = turn;
    this.#awaitsPipeline = this.#isPipelineRunning;
    this.#isPipelineRunning = true;
    this.#question = '';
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
    return { stopCapture, abandon: stopCapture };
  }

  received(peer: Peer, message: Message): void {
    const { type, data } = message;
    if (type === 'ping') {
      peer.send('pong', { text: data.text });
    } else if (type === 'describe') {
      const attribution = { name: 'Thunderlet', url: '' };
      const name = this.#room.settings.wyomingname;
      peer.send('info', { satellite: { name, attribution, installed: true, description: name } });
    } else if (type === 'run-satellite') {
      this.#claim(peer);
    } else if (peer === this.#owner) {
      this.#obey(peer, message);
    }
  }

  closed(peer: Peer, cause: string): void {
    this.#peers.delete(peer);
    if (peer === this.#owner) {
      this.#release(`${peer.address} has gone: ${cause}`);
    } else {
      this.#room.log.debug(`${peer.address} has gone: ${cause}`);
    }
  }

  /** The same machine may take over, since its old connection may be dead without our knowing. */
  #claim(peer: Peer): void {
    const owner = this.#owner;
    if (owner && owner.address !== peer.address) {
      peer.send('error', { text: 'another server runs this satellite', code: 'busy' });
    } else if (owner !== peer) {
      owner?.close('it has connected again');
      this.#owner = peer;
      this.#room.log.info(`the voice server at ${peer.address} is connected`);
      this.#room.report({ state: 'Connected' });
    }
  }

  #release(cause: string): void {
    this.#owner = undefined;
    this.#isPipelineRunning = false;
    this.#room.log.info(cause);
    this.#dialogue.fail(cause);
    this.#room.report({ state: 'Disconnected', cause });
  }

  #obey(peer: Peer, { type, data, payload }: Message): void {
    const turn = this.#turn?.isOver ? undefined : this.#turn;
    const isStale = this.#awaitsPipeline && turn !== undefined;
    if (type === 'error' || type === 'audio-stop') {
      // A stale pipeline has ended, so what follows belongs to the new one.
      this.#isPipelineRunning = isStale;
      this.#awaitsPipeline = false;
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
        this.#awaitsPipeline = false;
        break;
      case 'transcript':
      case 'voice-stopped':
        this.#question = String(data.text ?? '');
        turn?.stopCapture();
        break;
      case 'synthesize':
        this.#show(String(data.text ?? ''));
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

  #speak(peer: Peer, current: Turn | undefined, data: unknown): void {
    const { rate, channels } = formatSchema.read(data);
    this.#isPipelineRunning = true;
    const turn = current ?? this.#dialogue.announce();
    this.#turn = turn;
    this.#speech = turn.speak({ codec: 'pcm', samplerate: rate, channels }, (isWhole) => {
      // The server waits for this, however the sound ended.
      peer.send('played');
      if (isWhole) {
        turn.end();
      }
    });
  }

  #show(answer: string): void {
    if (this.#room.settings.enablesmartscreen) {
      this.#room.show({
        type: 'BodyTemplate1',
        title: { mainTitle: this.#question },
        textField: answer,
      });
    }
  }
}

export const open: OpenBackend = async (room, dialogue) => {
  const { wyoming, wyomingpeers } = room.settings;
  const [, given, port] = /^(?:(\[[\da-f:.]+\]|[\w.-]*):)?(\d{1,5})$/i.exec(wyoming.trim()) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new Error('"wyoming" must be an address and a port, such as 127.0.0.1:10700');
  }
  const host = !given || given === 'localhost' ? '127.0.0.1' : given;
  if (!isLoopback(host) && !wyomingpeers?.length) {
    throw new Error(`to listen on ${host}, list in "wyomingpeers" who may hear the microphone`);
  }
  const satellite = new Satellite(room, dialogue);
  const listener = voice.listen(host.replace(/[[\]]/g, ''), Number(port), (...peer) =>
    satellite.accept(...peer),
  );
  room.context.own(closable(listener));
  room.log.info(`the satellite is at ${host}:${voice.portOf(listener)}`);
  return satellite;
};

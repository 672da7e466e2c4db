import type { Closable, Resource } from './core.ts';
import { host } from './host.ts';

type Kind<Name> = Resource & { readonly kind: Name };
/** The ring: the last 15 s, at 16 kHz. A position counts its samples. */
export type Microphone = Kind<'microphone'>;
export type Decoder = Kind<'decoder'>;
export type Playback = Kind<'playback'>;
export type Session = Kind<'session'>;
export type Multipart = Kind<'multipart'>;
export type Socket = Kind<'socket'>;
export type Peer = Kind<'peer'>;

export const sampleRate = 16_000;

export interface AudioFormat {
  readonly codec: 'pcm' | 'adpcm' | 'mp3';
  readonly samplerate: number;
  readonly channels: number;
}

/** Samples that follow a request's body until they are stopped, and the text that follows them. */
export interface Upload {
  readonly microphone: Microphone;
  readonly from: number;
  readonly tail: string;
}

/** The bytes of "closed" and "failed" are the cause; a complete response has none. */
export type SessionEvent = [
  kind: 'status' | 'type' | 'data' | 'closed' | 'goaway' | 'pong' | 'failed',
  stream: number,
  bytes: Uint8Array,
];
export type WyomingEvent = [header: Uint8Array, data: Uint8Array, payload: Uint8Array];

/** Callbacks come from the loop, never from within a call. The files in voice/ define these. */
export const voice = host.loadOwnAddon('voice') as {
  close(resource: Resource): void;

  openMicrophone(): Microphone;
  position(microphone: Microphone): number;
  /** The samples that its readers have lost to overruns since this was last asked. */
  takeLost(microphone: Microphone): number;
  requirePortAudio(): void;
  capture(microphone: Microphone, failed: (cause: string) => void): Resource;
  openDecoder(format: AudioFormat): Decoder;
  push(microphone: Microphone, decoder: Decoder, bytes: Uint8Array): void;
  spot(
    microphone: Microphone,
    model: Readonly<Record<'folder' | 'dictionary' | 'phrase' | 'threshold', string>>,
    heard: (start: number, end: number) => void,
  ): Resource;

  /** An empty path is PortAudio. The cause is empty if all was played. */
  play(
    format: AudioFormat,
    wavPath: string,
    gain: number,
    ended: (cause: string) => void,
  ): Playback;
  /** Returns how many bytes wait. */
  feed(playback: Playback, bytes: Uint8Array): number;
  finish(playback: Playback): void;
  setGain(playback: Playback, gain: number): void;
  playedMs(playback: Playback): number;

  connectTls(host: string, port: number, cafile: string, timeoutMs: number): Promise<Kind<'tls'>>;
  openSession(socket: Kind<'tls'>, happened: (events: SessionEvent[]) => void): Session;
  /** `headers` alternates names and values. Returns the stream. */
  request(session: Session, headers: string[], body: string, upload: Upload | undefined): number;
  stopAudio(session: Session, stream: number): void;
  cancel(session: Session, stream: number): void;
  ping(session: Session): void;
  openMultipart(boundary: string): Multipart;
  readParts(reader: Multipart, bytes: Uint8Array): ['headers' | 'data' | 'end', Uint8Array][];

  listen(
    address: string,
    port: number,
    accepted: (socket: Socket, address: string) => void,
  ): Kind<'listener'>;
  portOf(listener: Kind<'listener'>): number;
  /** With a cause, the connection is over. */
  openPeer(socket: Socket, received: (events: WyomingEvent[], cause?: string) => void): Peer;
  /** Returns how many bytes wait. */
  send(peer: Peer, text: string): number;
  startChunks(peer: Peer, microphone: Microphone, from: number): void;
  stopChunks(peer: Peer): void;
};

export function closable(resource: Resource): Closable {
  return { close: () => voice.close(resource) };
}

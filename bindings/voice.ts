import type { Closable, Resource } from './core.ts';
import { host } from './host.ts';

type Kind<Name> = Resource & { readonly kind: Name };
/** A ring buffer of the last 15 s of audio, at 16 kHz. A position is a count of samples written. */
export type Microphone = Kind<'microphone'>;
export type Decoder = Kind<'decoder'>;
export type Playback = Kind<'playback'>;
export type Session = Kind<'session'>;
export type Multipart = Kind<'multipart'>;
export type Socket = Kind<'socket'>;
export type SatelliteConnection = Kind<'satellite'>;

export const sampleRate = 16_000;

export interface AudioFormat {
  readonly codec: 'pcm' | 'adpcm' | 'mp3';
  readonly samplerate: number;
  readonly channels: number;
}

/**
 * Audio to stream after a request's body. The samples start at position `from` and continue until
 * `stopAudio`. Then `tail` is sent.
 */
export interface Upload {
  readonly microphone: Microphone;
  readonly from: number;
  readonly tail: string;
}

/** For "closed" and "failed", `bytes` is the cause. It is empty if the response was complete. */
export type SessionEvent = [
  kind: 'status' | 'type' | 'data' | 'closed' | 'goaway' | 'pong' | 'failed',
  stream: number,
  bytes: Uint8Array,
];
export type WyomingEvent = [header: Uint8Array, data: Uint8Array, payload: Uint8Array];

/**
 * The files in voice/ define these functions. Callbacks run from the event loop, never from inside
 * one of these calls.
 */
export const voice = host.loadOwnAddon('voice') as {
  close(resource: Resource): void;

  openMicrophone(): Microphone;
  position(microphone: Microphone): number;
  /**
   * Returns how many samples the microphone's readers have lost to overruns since the last call.
   */
  takeLost(microphone: Microphone): number;
  requirePortAudio(): void;
  capture(microphone: Microphone, failed: (cause: string) => void): Resource;
  openDecoder(format: AudioFormat): Decoder;
  push(microphone: Microphone, decoder: Decoder, bytes: Uint8Array): void;
  startKeywordSpotter(
    microphone: Microphone,
    model: Readonly<Record<'folder' | 'dictionary' | 'phrase' | 'threshold', string>>,
    detected: (start: number, end: number) => void,
  ): Resource;

  /**
   * Plays into the file `wavPath`, or through PortAudio if the path is empty. `cause` is empty if
   * everything was played.
   */
  play(
    format: AudioFormat,
    wavPath: string,
    gain: number,
    ended: (cause: string) => void,
  ): Playback;
  /** Returns how many bytes wait to be played. */
  feed(playback: Playback, bytes: Uint8Array): number;
  finish(playback: Playback): void;
  setGain(playback: Playback, gain: number): void;
  playedMs(playback: Playback): number;

  connectTls(host: string, port: number, cafile: string, timeoutMs: number): Promise<Kind<'tls'>>;
  openSession(socket: Kind<'tls'>, onEvents: (events: SessionEvent[]) => void): Session;
  /** `headers` alternates names and values. Returns the stream's id. */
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
  /** `received` is given a `cause` when the connection has ended. */
  openSatellite(
    socket: Socket,
    received: (events: WyomingEvent[], cause?: string) => void,
  ): SatelliteConnection;
  /** Returns how many bytes wait to be sent. */
  send(connection: SatelliteConnection, text: string): number;
  startChunks(connection: SatelliteConnection, microphone: Microphone, from: number): void;
  stopChunks(connection: SatelliteConnection): void;
};

export function closable(resource: Resource): Closable {
  return { close: () => voice.close(resource) };
}

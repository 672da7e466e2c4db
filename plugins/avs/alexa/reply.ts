// The body of a response: directives, and the audio that they refer to.

import { concatBytes } from 'thunderlet/bytes';
import { type Multipart, voice } from '../../../bindings/voice.ts';
import type { Sound } from '../speaker.ts';

const utf8 = new TextDecoder();
const maxDirectiveBytes = 256 * 1024;
const maxBufferedAudioBytes = 4 * 1024 * 1024;
const maxAttachments = 8;

type Sink = Omit<Sound, 'close'>;

/** The audio of a directive. Bytes that arrive before playback starts are buffered. */
class Attachment implements Sink {
  #pieces: Uint8Array[] = [];
  #sink: Sink | undefined;
  bufferedBytes = 0;
  isComplete = false;

  feed(bytes: Uint8Array): void {
    if (this.#sink) {
      this.#sink.feed(bytes);
    } else {
      this.#pieces.push(bytes);
      this.bufferedBytes += bytes.length;
    }
  }

  finish(): void {
    this.isComplete = true;
    this.#sink?.finish();
  }

  pipe(sink: Sink): void {
    this.#sink = sink;
    this.bufferedBytes = 0;
    for (const piece of this.#pieces.splice(0)) {
      sink.feed(piece);
    }
    if (this.isComplete) {
      sink.finish();
    }
  }
}

function isCompleteJson(bytes: Uint8Array): boolean {
  const source = utf8.decode(bytes).trimEnd();
  try {
    return source.endsWith('}') && JSON.parse(source) !== undefined;
  } catch {
    return false;
  }
}

export class Reply {
  readonly #reader: Multipart;
  readonly #directive: (source: string, reply: Reply) => void;
  readonly #attachments = new Map<string, Attachment>();
  #attachment: Attachment | undefined;
  #json: Uint8Array | undefined;
  #hasEnded = false;

  constructor(contentType: string, directive: (source: string, reply: Reply) => void) {
    const [, quoted, plain] =
      /;\s*boundary=(?:"([^"]{1,70})"|([^\s;]{1,70}))/i.exec(contentType) ?? [];
    const boundary = quoted ?? plain;
    if (boundary === undefined) {
      throw new Error('the response is not multipart');
    }
    this.#reader = voice.openMultipart(boundary);
    this.#directive = directive;
  }

  /** Returns undefined if the response has ended without this attachment. */
  attachment(id: string): Attachment | undefined {
    if (!this.#attachments.has(id) && !this.#hasEnded) {
      this.#attachments.set(id, new Attachment());
    }
    // The downchannel never ends, so the oldest attachment is dropped, played or not.
    if (this.#attachments.size > maxAttachments) {
      this.#attachments.delete(this.#attachments.keys().next().value as string);
    }
    return this.#attachments.get(id);
  }

  feed(bytes: Uint8Array): void {
    for (const [kind, piece] of voice.readParts(this.#reader, bytes)) {
      if (kind === 'headers') {
        const headers = utf8.decode(piece);
        const id = /^content-id:\s*<?([^>\r]+)/im.exec(headers)?.[1];
        this.#json = /^content-type:\s*application\/json/im.test(headers)
          ? new Uint8Array()
          : undefined;
        this.#attachment = id === undefined || this.#json ? undefined : this.attachment(id.trim());
      } else if (this.#json) {
        this.#readJson(concatBytes([this.#json, piece]), kind === 'end');
      } else if (kind === 'end') {
        this.#attachment?.finish();
      } else {
        this.#readAudio(piece);
      }
    }
  }

  end(): void {
    this.#hasEnded = true;
    for (const attachment of this.#attachments.values()) {
      attachment.finish();
    }
  }

  #readAudio(piece: Uint8Array): void {
    this.#attachment?.feed(piece);
    const waiting = [...this.#attachments.values()].reduce(
      (sum, each) => sum + each.bufferedBytes,
      0,
    );
    if (waiting > maxBufferedAudioBytes) {
      throw new Error(`more than ${maxBufferedAudioBytes} bytes of audio wait for their directive`);
    }
  }

  /**
   * The closing delimiter may arrive only with the next part, so a directive is passed on as soon
   * as its JSON is complete.
   */
  #readJson(json: Uint8Array, isEndOfPart: boolean): void {
    if (json.length > maxDirectiveBytes) {
      throw new Error(`a directive has more than ${maxDirectiveBytes} bytes`);
    }
    const isComplete = isEndOfPart || isCompleteJson(json);
    this.#json = isComplete ? undefined : json;
    if (isComplete) {
      this.#directive(utf8.decode(json), this);
    }
  }
}

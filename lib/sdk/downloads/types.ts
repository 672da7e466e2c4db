import type { Closable } from '../../../bindings/core.ts';
import type { Location } from './location.ts';
import type { DownloadSettings } from './settings.ts';

/** The request that `httpRequest` makes. */
export interface RequestOptions {
  /** An http or https URL. */
  readonly url: string;
  /** Lines such as `Accept: application/json`. */
  readonly headers?: readonly string[];
  /** A body makes the request a POST, which follows no redirect. */
  readonly body?: string;
  /** The limit for the whole request. Without one, only the setting `stalltime` applies. */
  readonly timeoutMs?: number;
  /** No proxy is used, not even the one that the environment names. */
  readonly isDirect?: boolean;
}

/**
 * A response whose headers have arrived. Its body can be read only during the callback that gets
 * it.
 */
export interface HttpResponse {
  /** The HTTP status code. */
  readonly status: number;
  /** The headers, by lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  /** The seconds that `Retry-After` asks for, if the response has that header. */
  readonly retryAfter: number | undefined;
  /** Reads the whole body. A body longer than `maxBytes` fails with the `code` EFBIG. */
  bytes(maxBytes: number): Uint8Array;
}

/** A plugin's download settings, with what only code can choose. */
export interface RetryPolicy extends DownloadSettings {
  /**
   * How often, and how many seconds apart, to poll a server that answers 202 while it prepares the
   * file. By default a 202 is retried like any other temporary failure.
   */
  readonly pollOn202?: { readonly times: number; readonly seconds: number };
}

/** A file or block device that has been claimed for downloads. */
export interface DownloadTarget extends Closable {
  /** The path that was given to `claimTarget`. */
  readonly path: string;
  /** The SHA-256, in hexadecimal, of the last download that went into it. */
  readonly sha256: string;
  /** Reads that download from the medium again, past the cache, and gives its SHA-256. */
  readBack(): string;
}

/** What `download` fetches, where it puts the file, and how it verifies it. */
export interface DownloadOptions {
  /** The source, as `parseLocation` returns it. */
  readonly from: Location;
  /** A path, or what `claimTarget` gave. */
  readonly to: string | DownloadTarget;
  /**
   * The plugin's download settings. With `publickeyfile`, the signature at `<from>.sig` is checked
   * too.
   */
  readonly settings: RetryPolicy;
  /** The digest that the file must have, in hexadecimal. */
  readonly sha256?: string;
  /** The HMAC-SHA256 that the file must have, in hexadecimal, and the file of its key. */
  readonly hmac?: { readonly value: string; readonly keyFile: string };
  /** A file that records the progress, so that a later job can go on, also after a power cut. */
  readonly checkpoint?: string;
  /** The file at the path `to` is deleted soon after, so it is not synced to the disk. */
  readonly isTemporary?: boolean;
  /** A larger file fails with the `code` "toolarge". */
  readonly largestBytes?: number;
  /** The time limit for each request. */
  readonly timeoutMs?: number;
  /** Runs before the target is first changed. */
  beforeWriting?(): Promise<void>;
  /**
   * Reports the bytes written so far. `total` is undefined if the server does not give a length.
   */
  progress?(bytes: number, total: number | undefined): void;
}

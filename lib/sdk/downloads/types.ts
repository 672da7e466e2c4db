import type { Closable } from '../../../bindings/core.ts';
import type { Location } from './location.ts';
import type { DownloadSettings } from './settings.ts';

export interface RequestOptions {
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

export interface HttpResponse {
  readonly status: number;
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  /** The seconds that `Retry-After` asks for, if the response has that header. */
  readonly retryAfter: number | undefined;
  /** Reads the whole body. A longer one fails with the `code` EFBIG. */
  bytes(largestBytes: number): Uint8Array;
}

export interface RetryPolicy extends DownloadSettings {
  /** For a server that answers 202 while it prepares the file. By default, as any other retry. */
  readonly accepted?: { readonly times: number; readonly seconds: number };
}

/** A file or block device that has been claimed for downloads. */
export interface DownloadTarget extends Closable {
  readonly path: string;
  /** The SHA-256, in hexadecimal, of the last download that went into it. */
  readonly sha256: string;
  /** Reads that download from the medium again, past the cache, and gives its SHA-256. */
  readBack(): string;
}

export interface DownloadOptions {
  /** What `parseLocation` gave. */
  readonly from: Location;
  /** A path, or what `claimTarget` gave. */
  readonly to: string | DownloadTarget;
  /** With `publickeyfile` among them, the signature at `<from>.sig` is checked too. */
  readonly settings: RetryPolicy;
  /** The digest that the file must have, in lower-case hexadecimal. */
  readonly sha256?: string;
  /** The HMAC-SHA256 that the file must have, in lower-case hexadecimal, and the file of its key. */
  readonly hmac?: { readonly value: string; readonly keyFile: string };
  /** A file that records the progress, so that a later job can go on, also after a power cut. */
  readonly checkpoint?: string;
  /** The file at the path `to` is deleted soon after, so it is not synced to the disk. */
  readonly isTemporary?: boolean;
  readonly largestBytes?: number;
  /** The limit for each request. */
  readonly timeoutMs?: number;
  /** Runs before the target is first changed. */
  beforeWriting?(): Promise<void>;
  /** `total` is undefined if the server does not tell it. */
  progress?(bytes: number, total: number | undefined): void;
}

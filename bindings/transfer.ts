import type { Resource } from './core.ts';
import { host } from './host.ts';

/** A file or block device that a stream is written to from its start, and hashed on the way. */
export type Target = Resource & { readonly kind: 'target' };
export type Source = Resource & { readonly kind: 'source' };
export type Request = Resource & { readonly kind: 'request' };
/** One request of `fetch`. It follows no redirect, and decompresses the response. */
export type Exchange = Resource & { readonly kind: 'exchange' };

export interface RequestOptions {
  readonly url: string;
  readonly headers: readonly string[];
  /** Makes it a POST, which follows no redirect. */
  readonly body?: string;
  readonly cafile?: string;
  readonly certfile?: string;
  readonly keyfile?: string;
  readonly proxy?: string;
  /** No proxy, not even the environment's. */
  readonly isDirect?: boolean;
  readonly stallMs: number;
  /** For the whole request; 0 for no limit. */
  readonly timeoutMs: number;
}

export interface ExchangeOptions extends Omit<RequestOptions, 'headers' | 'body'> {
  readonly method: string;
  /** The lines as bytes, because a header's value is not UTF-8. */
  readonly headers: readonly Uint8Array[];
  readonly body?: Uint8Array;
  /** Certificates, as PEM, that are trusted as well as the system's. */
  readonly extraAuthorities?: Uint8Array;
  readonly connectMs: number;
  /** A response body that is longer after decompression fails with EFBIG. */
  readonly maxBytes: number;
}

/** What libcurl knows about a failure. */
export interface Diagnosis {
  /** A CURLE number, or 0 if the failure is not libcurl's own. */
  readonly curlCode: number;
  /** One of OpenSSL's X509_V_ERR numbers. */
  readonly certificateError: number;
  /** A name such as ECONNREFUSED. */
  readonly systemError?: string;
}

/**
 * Only for workers, because the addon loads libcurl and libcrypto, and its calls block. A failed
 * request has the `code` "network", "timeout" or "permanent". A failed file operation has the
 * system's code.
 */
export const transfer = host.loadOwnAddon('transfer') as {
  close(resource: Resource): void;

  /** Changes nothing yet. Fails with EBUSY if it is mounted. */
  openTarget(path: string, keepsCache: boolean, hashes: boolean): Target;
  /** `capacity` is how long the stream may be. */
  measure(target: Target): { isDevice: boolean; length: number; capacity: number };
  /** The stream's first `kept` bytes are there already; they are read and hashed. */
  begin(target: Target, kept: number, hmacKey: Uint8Array | undefined): void;
  written(target: Target): number;
  sync(target: Target): void;
  /** Call this only once for each stream. The HMAC is empty if `begin` had no key. */
  digests(target: Target): [sha256: Uint8Array, hmac: Uint8Array];
  /** Throws if the key is not an RSA or EC public key. */
  verify(publicKey: Uint8Array, sha256: Uint8Array, signature: Uint8Array): boolean;

  openSource(path: string): Source;
  lengthOf(source: Source): number;
  /** The source's real path, with links resolved. */
  pathOf(source: Source): string;
  /** Up to 256 kB. */
  readBlock(source: Source): Uint8Array;
  /** Returns true at the end. */
  copySome(source: Source, target: Target): boolean;

  request(options: RequestOptions): Request;
  /** Follows redirects, and returns the status. */
  awaitHead(request: Request): number;
  headerLines(request: Request): string[];
  /**
   * Returns true when the body is complete. This and `receiveAll` fail with EFBIG past `maxBytes`.
   */
  receiveSome(request: Request, target: Target, maxBytes: number): boolean;
  receiveAll(request: Request, maxBytes: number): Uint8Array;

  exchange(options: ExchangeOptions): Exchange;
  /** It may also fail because of the part of the body that came with the headers. */
  receiveHead(exchange: Exchange): void;
  /** The status line and the headers as they were received, if they are complete. */
  headOf(exchange: Exchange): Uint8Array | undefined;
  /** Receives the whole body, and returns its length. */
  receiveBody(exchange: Exchange): number;
  sliceBody(exchange: Exchange, offset: number, length: number): Uint8Array;
  diagnose(exchange: Exchange): Diagnosis;
};

// The types of globals.ts, for code that is checked without those of Node.js or a browser. The npm
// package ships each file here whose name ends in -types.d.ts, together as 'thunderlet/globals'.

declare var self: typeof globalThis;

declare var AbortController: typeof import('./modules/abort.ts').AbortController;
type AbortController = import('./modules/abort.ts').AbortController;
declare var AbortSignal: typeof import('./modules/abort.ts').AbortSignal;
type AbortSignal = import('./modules/abort.ts').AbortSignal;

declare var atob: typeof import('./modules/base64.ts').atob;
declare var btoa: typeof import('./modules/base64.ts').btoa;

declare var console: typeof import('./modules/console.ts').console;

declare var crypto: typeof import('./modules/crypto.ts').crypto;
declare var Crypto: typeof import('./modules/crypto.ts').Crypto;
type Crypto = import('./modules/crypto.ts').Crypto;
declare var CryptoKey: typeof import('./modules/crypto.ts').CryptoKey;
type CryptoKey = import('./modules/crypto.ts').CryptoKey;
declare var SubtleCrypto: typeof import('./modules/crypto.ts').SubtleCrypto;
type SubtleCrypto = import('./modules/crypto.ts').SubtleCrypto;

declare var DOMException: typeof import('./modules/dom-exception.ts').DOMException;
type DOMException = import('./modules/dom-exception.ts').DOMException;

declare var TextDecoder: typeof import('./modules/encoding.ts').TextDecoder;
type TextDecoder = import('./modules/encoding.ts').TextDecoder;
declare var TextEncoder: typeof import('./modules/encoding.ts').TextEncoder;
type TextEncoder = import('./modules/encoding.ts').TextEncoder;

declare var CustomEvent: typeof import('./modules/events.ts').CustomEvent;
type CustomEvent<Detail = unknown> = import('./modules/events.ts').CustomEvent<Detail>;
declare var Event: typeof import('./modules/events.ts').Event;
type Event = import('./modules/events.ts').Event;
declare var EventTarget: typeof import('./modules/events.ts').EventTarget;
type EventTarget = import('./modules/events.ts').EventTarget;

declare var performance: typeof import('./modules/performance.ts').performance;
declare var Performance: typeof import('./modules/performance.ts').Performance;
type Performance = import('./modules/performance.ts').Performance;

declare var structuredClone: typeof import('./modules/structured-clone.ts').structuredClone;

declare var URL: typeof import('./modules/url.ts').URL;
type URL = import('./modules/url.ts').URL;
declare var URLSearchParams: typeof import('./modules/url.ts').URLSearchParams;
type URLSearchParams = import('./modules/url.ts').URLSearchParams;

declare var clearInterval: typeof import('./modules/timers.ts').clearInterval;
declare var clearTimeout: typeof import('./modules/timers.ts').clearTimeout;
declare var queueMicrotask: typeof import('./modules/timers.ts').queueMicrotask;
declare var setInterval: typeof import('./modules/timers.ts').setInterval;
/** The second form lets a promise's `resolve` be the callback. */
declare var setTimeout: typeof import('./modules/timers.ts').setTimeout &
  ((callback: (value: undefined) => unknown, delay?: number) => number);

type AddEventListenerOptions = import('./event-target.ts').AddEventListenerOptions;
type EventListener = import('./event-target.ts').EventListener;
type EventListenerObject = import('./event-target.ts').EventListenerObject;
type EventListenerOptions = import('./event-target.ts').EventListenerOptions;
type EventInit = import('./event.ts').EventInit;
type AlgorithmIdentifier = import('./subtle-crypto.ts').AlgorithmIdentifier;
type BufferSource = import('./web-idl.ts').BufferSource;
type JsonWebKey = import('./json-web-key.ts').JsonWebKey;
type KeyUsage = import('./crypto-key.ts').KeyUsage;

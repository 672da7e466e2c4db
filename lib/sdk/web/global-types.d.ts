// The types of globals.ts, for the code that is checked without those of Node.js or a browser.

declare const TextEncoder: typeof import('./modules/encoding.ts').TextEncoder;
declare const TextDecoder: typeof import('./modules/encoding.ts').TextDecoder;
declare const performance: typeof import('./modules/performance.ts').performance;
declare const console: typeof import('./modules/console.ts').console;
declare const clearInterval: typeof import('./modules/timers.ts').clearInterval;
declare const clearTimeout: typeof import('./modules/timers.ts').clearTimeout;
declare const queueMicrotask: typeof import('./modules/timers.ts').queueMicrotask;
declare const setInterval: typeof import('./modules/timers.ts').setInterval;
declare const setTimeout: typeof import('./modules/timers.ts').setTimeout;

declare const AbortController: typeof import('./modules/abort.ts').AbortController;
type AbortController = import('./modules/abort.ts').AbortController;
declare const AbortSignal: typeof import('./modules/abort.ts').AbortSignal;
type AbortSignal = import('./modules/abort.ts').AbortSignal;
declare const DOMException: typeof import('./modules/dom-exception.ts').DOMException;
type DOMException = import('./modules/dom-exception.ts').DOMException;
declare const CustomEvent: typeof import('./event.ts').CustomEvent;
type CustomEvent<Detail = unknown> = import('./event.ts').CustomEvent<Detail>;
declare const Event: typeof import('./event.ts').Event;
type Event = import('./event.ts').Event;
declare const EventTarget: typeof import('./event-target.ts').EventTarget;
type EventTarget = import('./event-target.ts').EventTarget;
declare const URL: typeof import('./modules/url.ts').URL;
type URL = import('./modules/url.ts').URL;
declare const URLSearchParams: typeof import('./modules/url.ts').URLSearchParams;
type URLSearchParams = import('./modules/url.ts').URLSearchParams;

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

// The types of globals.ts, for the code that is checked without those of Node.js or a browser.

declare const TextEncoder: typeof import('./encoding.ts').TextEncoder;
declare const TextDecoder: typeof import('./encoding.ts').TextDecoder;
declare const performance: { now(): number };

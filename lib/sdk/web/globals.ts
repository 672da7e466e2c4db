// The standard globals that QuickJS lacks. Node.js keeps its own. Each costs only a getter until it
// is first used.

import { host, requireModule } from '../../../bindings/host.ts';
import './clock.ts';

/** The globals that each file in modules/ exports. */
const globalsByModule = {
  abort: ['AbortController', 'AbortSignal'],
  base64: ['atob', 'btoa'],
  console: ['console'],
  crypto: ['Crypto', 'CryptoKey', 'SubtleCrypto', 'crypto'],
  'dom-exception': ['DOMException'],
  encoding: ['TextDecoder', 'TextEncoder'],
  events: ['CustomEvent', 'Event', 'EventTarget'],
  fetch: ['fetch', 'Headers', 'Request', 'Response'],
  performance: ['Performance', 'performance'],
  'structured-clone': ['structuredClone'],
  timers: ['clearInterval', 'clearTimeout', 'queueMicrotask', 'setInterval', 'setTimeout'],
  url: ['URL', 'URLSearchParams'],
};

function define(name: string, value: unknown): unknown {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
  return value;
}

if (host.name === 'QuickJS') {
  define('self', globalThis);
  for (const [module, names] of Object.entries(globalsByModule)) {
    for (const name of names) {
      Object.defineProperty(globalThis, name, {
        get: () => define(name, requireModule<Record<string, unknown>>(module)[name]),
        set: (value) => define(name, value),
        configurable: true,
      });
    }
  }
}

// The standard globals that QuickJS lacks. Node.js keeps its own.

import { now } from '../../../bindings/loop.ts';
import { TextDecoder, TextEncoder } from './encoding.ts';

for (const [name, value] of Object.entries({ TextDecoder, TextEncoder, performance: { now } })) {
  if (!(name in globalThis)) {
    Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
  }
}

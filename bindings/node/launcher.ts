#!/usr/bin/env node
// The package's `thunderlet` command: the same bundle that QuickJS runs, on Node.js.

import { nodeHost } from './host.ts';

globalThis.thunderletHost = nodeHost;
await import(new URL('main.js', import.meta.url).href);

#!/usr/bin/env node
// The package's `thunderlet` command: the same bundle that QuickJS runs, on Node.js.

import './install.ts';

await import(new URL('main.js', import.meta.url).href);

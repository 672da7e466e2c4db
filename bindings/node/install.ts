// This file must run before the bundle is imported, because the bundle reads the host as it loads.

import { nodeHost } from './host.ts';

globalThis.thunderletHost = nodeHost;

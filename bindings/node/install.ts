// It runs before the bundle is imported, which reads the host as it loads.

import { nodeHost } from './host.ts';

globalThis.thunderletHost = nodeHost;

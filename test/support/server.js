// Runs a test on each host.

import tap from 'tap';
import { Box, node, quickJs } from './box.js';

export * from './box.js';

const hosts = [quickJs, node].filter(({ name }) =>
  name.includes(process.env.THUNDERLET_HOST ?? ''),
);

/** Defines a test for each host. The body gets the test and a Box. */
export function test(name, body, { only = hosts, ...options } = {}) {
  for (const host of hosts.filter((candidate) => only.includes(candidate))) {
    tap.test(`${name} (${host.name})`, options, (t) => body(t, new Box(t, host)));
  }
}

// Runs a test on each host.

import tap from 'tap';
import { Box, node, quickJs } from './box.js';

export * from './box.js';

const allHosts = [quickJs, node];
const chosen = process.env.THUNDERLET_HOST;
const hosts = allHosts.filter(({ name }) => !chosen || name === chosen);
if (hosts.length === 0) {
  throw new Error(`THUNDERLET_HOST is "${chosen}", but must be QuickJS or Node.js, or not be set`);
}

/** Defines a test for each host. The body gets the test and a Box, and must assert something. */
export function test(name, body, { only = allHosts, ...options } = {}) {
  if (only.length === 0 || !only.every((host) => allHosts.includes(host))) {
    throw new Error(`"only" of the test "${name}" must list quickJs or node`);
  }
  for (const host of hosts.filter((candidate) => only.includes(candidate))) {
    tap.test(`${name} (${host.name})`, options, async (t) => {
      await body(t, new Box(t, host));
      if (t.count === 0) {
        t.fail('the test made no assertion');
      }
    });
  }
}

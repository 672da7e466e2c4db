import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';

/**
 * Returns a listening server that does not keep the process alive, or undefined if the address is
 * in use.
 * @param {import('node:net').ListenOptions} address
 */
async function tryToListen(address) {
  const server = createServer().listen(address).unref();
  try {
    await once(server, 'listening');
    return server;
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code !== 'EADDRINUSE') {
      throw error;
    }
    return undefined;
  }
}

/**
 * Returns a port that stays free for as long as this process lives. The port lies outside the range
 * that the kernel uses for `port: 0` and for outgoing connections. An abstract Unix socket named
 * after the port acts as a lock, so that no other test chooses it.
 */
export async function freePort() {
  const range = readFileSync('/proc/sys/net/ipv4/ip_local_port_range', 'utf8');
  const [first = 0, last = 0] = range.split(/\s+/).map(Number);
  for (let attempt = 0; attempt < 1000; attempt++) {
    const port = randomInt(11_000, 65_536);
    const isEphemeral = port >= first && port <= last;
    if (!isEphemeral && (await tryToListen({ path: `\0thunderlet-test-port-${port}` }))) {
      const probe = await tryToListen({ port, host: '127.0.0.1' });
      if (probe) {
        await once(probe.close(), 'close');
        return port;
      }
    }
  }
  throw new Error(`no port is free outside net.ipv4.ip_local_port_range (${first} to ${last})`);
}

import { once } from 'node:events';
import { createServer } from 'node:net';
import { fail } from '../shell.js';

export const defaultPort = '9998';

/**
 * Returns the port as a number, or ends this script if the server could not listen on it.
 * @param {string} given
 */
export async function checkPort(given) {
  const port = Number(given);
  if (!/^\d+$/.test(given) || port > 65535) {
    fail(`THUNDERLET_PORT must be a number from 0 to 65535, and is "${given}".`);
  }
  const probe = createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
  await once(probe, 'listening').catch((error) =>
    fail(
      error.code === 'EADDRINUSE'
        ? `Port ${port} is in use. Stop the program that has it, or choose another port:\n\n` +
            `  THUNDERLET_PORT=${port < 65535 ? port + 1 : 0} npm start\n`
        : `Port ${port} cannot be used: ${error.message}`,
    ),
  );
  await once(probe.close(), 'close');
  return port;
}

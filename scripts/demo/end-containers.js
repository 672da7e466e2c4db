// Containers outlive their server by design, and the server may have crashed. So they are ended
// through their shims, whose protocol native/containers/shim.cc describes.

import { closeSync, existsSync, openSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const listenMs = 2000;
const endMs = 20_000;

/**
 * Resolves when the shim has removed the container, or at once if there is no shim.
 * @param {string} folder
 */
async function endContainer(folder) {
  // A shim that the server started in its last moment may not be listening yet.
  const deadline = Date.now() + listenMs;
  while (!existsSync(join(folder, 'control')) && Date.now() < deadline) {
    await sleep(20);
  }
  // The folder's own path may be too long for the address of a socket.
  const descriptor = openSync(folder, 'r');
  const shim = connect(`/proc/self/fd/${descriptor}/control`);
  shim.setTimeout(endMs, () => {
    console.error(`The container in ${folder} did not end.`);
    shim.destroy();
  });
  shim.resume().write('K');
  // An error here means that the shim has gone already.
  await new Promise((resolve) => shim.on('error', () => {}).on('close', resolve));
  closeSync(descriptor);
}

/** @param {string} folder The volatile folder of the Containers plugin, whose server has ended. */
export async function endContainers(folder) {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const ids = names.filter((name) => name.startsWith('thunderlet-'));
  await Promise.all(ids.map((id) => endContainer(join(folder, id))));
}

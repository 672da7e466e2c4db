// What the benchmarks of long operations share.

import { exec } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import WebSocket from 'ws';
import { root } from '../scripts/shell.js';
import { megabytes } from './processes.js';
import { scratch, start } from './servers.js';

/** Starts an HTTP server for the scratch folder, and returns its base URL. */
export async function serveScratch() {
  const { url } = await start('files', [
    process.execPath,
    join(root, 'bench/file-server.js'),
    scratch,
  ]);
  return `http://${url.host}`;
}

/**
 * Runs a shell command in the scratch folder, and returns how many seconds it took.
 * @param {string} command
 */
export async function timeShell(command) {
  const began = performance.now();
  await promisify(exec)(command, { cwd: scratch });
  return (performance.now() - began) / 1000;
}

/**
 * Makes a call, and returns the seconds until an event has the status `wanted`.
 * @param {import('./servers.js').Server} server
 * @param {{ callsign: string, event: string, method: string, params: object, wanted: string, bad: RegExp }} plan
 * @param {(status: string) => void} [onStatus]
 * @returns {Promise<number>}
 */
export async function timeOperation(
  server,
  { callsign, event, method, params, wanted, bad },
  onStatus,
) {
  const socket = new WebSocket(`${server.url}/${callsign}`);
  await once(socket, 'open');
  socket.send(JSON.stringify({ method: 'register', params: { event, id: 'bench' } }));
  const began = performance.now();
  socket.send(JSON.stringify({ id: 1, method, params }));
  return new Promise((resolve, reject) => {
    socket.on('message', (data) => {
      const { error, params: { status = '' } = {} } = JSON.parse(String(data));
      onStatus?.(status);
      if (error || bad.test(status)) {
        reject(new Error(String(data)));
      } else if (status === wanted) {
        socket.close();
        resolve((performance.now() - began) / 1000);
      }
    });
  });
}

/**
 * Returns the peak resident memory of the server and its workers during `work`, in MB. Each sample
 * is the sum of their high-water marks.
 * @param {import('./servers.js').Server} server
 * @param {Promise<unknown>} work
 */
export async function peakDuring({ pid = 0 }, work) {
  let peak = 0;
  const sampling = setInterval(() => {
    peak = Math.max(peak, megabytes(pid, 'VmHWM'));
  }, 20);
  await work.finally(() => clearInterval(sampling));
  return peak;
}

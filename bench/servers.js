import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import WebSocket from 'ws';
import { root } from '../scripts/shell.js';
import { listenerOn } from './processes.js';

/** @typedef {{ name: string, url: URL, pid: number | undefined }} Server */

export const scratch = mkdtempSync(join(tmpdir(), 'thunderlet-bench-'));
/** @type {import('node:child_process').ChildProcess[]} */
const children = [];

process.on('SIGINT', () => process.exit(130));
process.on('exit', () => {
  for (const child of children) {
    child.kill('SIGKILL');
  }
  rmSync(scratch, { recursive: true, force: true });
});

/**
 * Starts a program that logs its address and then "ready". It ends when this script does.
 * @param {string} name
 * @param {string[]} command
 * @returns {Promise<Server>}
 */
export async function start(name, [program = '', ...parameters]) {
  const child = spawn(program, parameters, { stdio: ['ignore', 'inherit', 'pipe'] });
  children.push(child);
  let log = '';
  for await (const line of createInterface({ input: child.stderr })) {
    log += `${line}\n`;
    if (line.endsWith('ready')) {
      child.stderr.resume();
      return { name, url: new URL(`ws:${/http:(\S+)/.exec(log)?.[1]}`), pid: child.pid };
    }
  }
  throw new Error(`${name} did not start:\n${log}`);
}

/**
 * @param {'QuickJS' | 'Node.js'} host
 * @param {object[]} [plugins]
 */
export function startThunderlet(host, plugins = [{ classname: 'Dictionary' }]) {
  const folder = mkdtempSync(join(scratch, 'server-'));
  const config = join(folder, 'config.json');
  writeFileSync(
    config,
    JSON.stringify({ port: 0, persistentpath: '.', volatilepath: '.', plugins }),
  );
  const command =
    host === 'QuickJS'
      ? [join(root, 'build/thunderlet')]
      : [process.execPath, join(root, 'build/js/thunderlet.js')];
  return start(`${host} host`, [...command, '-c', config]);
}

/**
 * A server that is running already.
 * @param {string} address
 * @returns {Server}
 */
export function peer(address) {
  const url = new URL(address.replace(/^http/, 'ws').replace('//localhost', '//127.0.0.1'));
  if (url.pathname === '/') {
    url.pathname = '/jsonrpc';
  }
  const isLocal = url.hostname.startsWith('127.');
  return {
    name: `peer ${url.host}`,
    url,
    pid: isLocal ? listenerOn(Number(url.port || 80)) : undefined,
  };
}

/**
 * One call on a connection of its own.
 * @param {Server} server
 * @param {string} method
 * @param {unknown} params
 * @returns {Promise<unknown>}
 */
export async function call(server, method, params) {
  const socket = new WebSocket(server.url, 'notification');
  await once(socket, 'open');
  socket.send(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }));
  const { result, error } = JSON.parse(String((await once(socket, 'message'))[0]));
  socket.close();
  if (error) {
    throw new Error(`${server.name} refused ${method}: ${error.message}`);
  }
  return result;
}

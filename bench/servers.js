import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import WebSocket from 'ws';
import { root } from '../scripts/shell.js';
import { listenerOn } from './processes.js';

/**
 * @typedef {object} Server
 * @property {string} name
 * @property {URL} url
 * @property {number | undefined} pid
 * @property {string} [socket]
 * @property {boolean} [isFloor] Whether this is bench-floor, which has one fixed reply.
 */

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
 * @returns {Promise<Server & { stop(): Promise<unknown> }>}
 */
export async function start(name, [program = '', ...parameters]) {
  const child = spawn(program, parameters, { stdio: ['ignore', 'inherit', 'pipe'] });
  children.push(child);
  let log = '';
  for await (const line of createInterface({ input: child.stderr })) {
    log += `${line}\n`;
    if (line.endsWith('ready')) {
      child.stderr.resume();
      const url = new URL(`ws:${/http:(\S+)/.exec(log)?.[1]}`);
      const stop = () => Promise.all([once(child, 'exit'), child.kill()]);
      return { name, url, stop, pid: child.pid, socket: /listening on (\/.*)/.exec(log)?.[1] };
    }
  }
  throw new Error(`${name} did not start:\n${log}`);
}

/**
 * @param {'QuickJS' | 'Node.js'} host
 * @param {object} [settings] Keys of the main configuration.
 */
export function thunderletCommand(host, settings) {
  const config = join(mkdtempSync(join(scratch, 'server-')), 'config.json');
  const usual = { port: 0, persistentpath: '.', volatilepath: '.' };
  writeFileSync(
    config,
    JSON.stringify({ ...usual, plugins: [{ classname: 'Dictionary' }], ...settings }),
  );
  return host === 'QuickJS'
    ? [join(root, 'build/thunderlet'), '-c', config]
    : [process.execPath, join(root, 'build/js/thunderlet.js'), '-c', config];
}

/**
 * @param {'QuickJS' | 'Node.js'} host
 * @param {object[]} [plugins]
 */
export function startThunderlet(host, plugins) {
  return start(`${host} host`, thunderletCommand(host, plugins && { plugins }));
}

/** @param {string} address */
export function urlOf(address) {
  const url = new URL(address.replace(/^http/, 'ws').replace('//localhost', '//127.0.0.1'));
  if (url.pathname === '/') {
    url.pathname = '/jsonrpc';
  }
  return url;
}

/**
 * Starts a third-party server to compare with. Without a command, the server must already be
 * running.
 * @param {URL} url
 * @param {string[]} [command]
 * @returns {Promise<Server>}
 */
export async function peer(url, [program, ...parameters] = []) {
  if (program !== undefined) {
    children.push(spawn(program, parameters, { stdio: ['pipe', 'ignore', 'ignore'] }));
    await setTimeout(1000);
  }
  const pid = url.hostname.startsWith('127.') ? listenerOn(Number(url.port || 80)) : undefined;
  return { name: `peer ${url.host}`, url, pid };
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

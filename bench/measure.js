import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { pack } from 'msgpackr';
import { root } from '../scripts/shell.js';
import { cpuMicroseconds } from './processes.js';

/** @typedef {import('./servers.js').Server} Server */
/** @typedef {{ count: number, rate: number, p50: number, p99: number, cpu: number }} Figures Times are in µs. */

export const entry = { path: '/bench', key: 'language', value: 'en-GB' };

/** @param {string[]} parameters */
async function load(parameters) {
  const { stdout } = await promisify(execFile)(join(root, 'build/bench-load'), parameters).catch(
    (failure) => Promise.reject(new Error(failure.stderr.trim() || failure.code)),
  );
  return JSON.parse(stdout);
}

/** @param {URL} url */
function addressOf(url) {
  return `${url.hostname}:${url.port || 80}${url.pathname}${url.search}`;
}

/**
 * @param {Server} server
 * @param {string[]} parameters
 * @returns {Promise<Figures>}
 */
async function loadServer({ pid }, parameters) {
  const cpuSoFar = () => (pid === undefined ? Number.NaN : cpuMicroseconds(pid));
  const before = cpuSoFar();
  const { count, seconds, p50, p99 } = await load(parameters);
  return { count, rate: count / seconds, p50, p99, cpu: (cpuSoFar() - before) / count };
}

/**
 * Calls Dictionary.1.get for a while. Throws if a reply is wrong.
 * @param {Server} server
 * @param {string} shape Connections x calls in flight.
 * @param {number} seconds
 * @param {{ transport?: 'unix' | 'msgpack', stored?: typeof entry }} [options]
 */
export function measure(server, shape, seconds, { transport, stored = entry } = {}) {
  const { value, ...params } = stored;
  const call = { method: 'Dictionary.1.get', params };
  const encoded =
    transport === 'msgpack'
      ? [
          Buffer.concat(Object.entries(call).flatMap((pair) => pair.map((part) => pack(part)))),
          pack(value),
        ]
      : [`,${JSON.stringify(call).slice(1)}`, JSON.stringify(value)];
  return loadServer(server, [
    ...['calls', transport === 'unix' ? String(server.socket) : addressOf(server.url)],
    transport === 'msgpack' ? transport : server.isFloor ? 'fixed' : 'json',
    ...[...shape.split('x'), String(seconds)],
    ...encoded.map((part) => Buffer.from(part).toString('base64')),
  ]);
}

/**
 * Changes a key repeatedly. Each change waits until all subscribers have received the last one.
 * @param {Server} server
 * @param {number} subscribers
 * @param {number} seconds
 */
export function measureEvents(server, subscribers, seconds) {
  return loadServer(server, [
    'events',
    addressOf(server.url),
    server.isFloor ? 'fixed' : 'json',
    String(subscribers),
    String(seconds),
  ]);
}

/**
 * Starts a server, and returns the milliseconds until its first result. The server is then killed.
 * @param {URL} url
 * @param {string[]} command
 * @returns {Promise<number>}
 */
export function measureLaunch(url, command) {
  return load(['launch', addressOf(url), ...command]);
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => number} by
 */
export function median(items, by) {
  return /** @type {Item} */ (
    items.toSorted((a, b) => by(a) - by(b))[Math.floor(items.length / 2)]
  );
}

/**
 * @param {number} value
 * @param {number} [digits]
 */
export function formatNumber(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return Number.isFinite(value) ? value.toLocaleString('en', options) : '-';
}

/** @param {string[][]} rows The first row is the heading. */
export function printTable(rows) {
  const [heading = [], ...body] = rows;
  const widths = heading.map((_, column) =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0)),
  );
  for (const row of [heading, widths.map((width) => '-'.repeat(width)), ...body]) {
    const cells = widths.map((width, column) =>
      (row[column] ?? '')[column ? 'padStart' : 'padEnd'](width),
    );
    console.log(`| ${cells.join(' | ')} |`);
  }
  console.log();
}

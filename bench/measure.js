import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { root } from '../scripts/shell.js';
import { cpuMicroseconds } from './processes.js';

/** @typedef {{ rate: number, p50: number, p99: number, cpu: number }} Figures Times are in µs. */

export const entry = { path: '/bench', key: 'language', value: 'en-GB' };

/**
 * Calls Dictionary.1.get for a while. Throws if a reply is wrong.
 * @param {import('./servers.js').Server} server
 * @param {string} shape Connections x calls in flight.
 * @param {number} seconds
 * @returns {Promise<Figures>}
 */
export async function measure({ url, pid }, shape, seconds) {
  const { value, ...params } = entry;
  const cpuSoFar = () => (pid === undefined ? Number.NaN : cpuMicroseconds(pid));
  const before = cpuSoFar();
  const { stdout } = await promisify(execFile)(join(root, 'build/bench-load'), [
    ...[url.hostname, url.port || '80', url.pathname + url.search],
    ...[...shape.split('x'), String(seconds)],
    ...['Dictionary.1.get', JSON.stringify(params), JSON.stringify(value)],
  ]);
  const { calls, seconds: elapsed, p50, p99 } = JSON.parse(stdout);
  return { rate: calls / elapsed, p50, p99, cpu: (cpuSoFar() - before) / calls };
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
export function figure(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return Number.isFinite(value) ? value.toLocaleString('en', options) : '-';
}

/** @param {string[][]} rows The first is the heading. */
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

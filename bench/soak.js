// npm run soak -- [CALLS]: mixed calls and reconnects on the QuickJS host, inside a 32 MB memory
// cgroup. It fails on a wrong reply, or if memory grows after the warm-up. It needs root.

import { deepStrictEqual } from 'node:assert';
import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { fail } from '../scripts/shell.js';
import { codes } from '../test/support/error-codes.js';
import { openLink } from './link.js';
import { formatNumber, printTable } from './measure.js';
import { megabytes } from './processes.js';
import { start, thunderletCommand } from './servers.js';

/** @typedef {{ method: string, params?: unknown, result?: unknown, code?: number }} Step */

const total = Number(process.argv[2] ?? 5_000_000);
const limitBytes = 32_000_000;
const warmUpShare = 0.2;
/** The allocator grows and shrinks its heap in steps of about this size. */
const toleranceMb = 0.5;
const transports = /** @type {const} */ (['json', 'json', 'msgpack', 'unix']);

function makeCgroup() {
  const own = readFileSync('/proc/self/cgroup', 'utf8');
  const [, version1] = /^\d+:memory:(.*)$/m.exec(own) ?? [];
  // In cgroups version 2, a cgroup that has processes cannot have children with limits. So the new
  // cgroup is a sibling of ours there.
  const parent =
    version1 === undefined
      ? `/sys/fs/cgroup${/^0::(.*)\/.*$/m.exec(own)?.[1]}`
      : `/sys/fs/cgroup/memory${version1}`;
  const folder = `${parent}/thunderlet-soak-${process.pid}`;
  try {
    mkdirSync(folder);
    const limit = version1 === undefined ? 'memory.max' : 'memory.limit_in_bytes';
    writeFileSync(`${folder}/${limit}`, String(limitBytes), { flag: 'r+' });
  } catch (error) {
    fail(`No memory cgroup can be made here: ${error}`);
  }
  return folder;
}

/** @param {number} seed */
function randomBelow(seed) {
  let state = seed;
  return (/** @type {number} */ bound) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/**
 * Returns a random call with its expected result or error code. `model` tracks the values that the
 * keys under `path` should have.
 * @param {string} path
 * @param {Map<string, string>} model
 * @param {(bound: number) => number} random
 * @returns {Step}
 */
function nextStep(path, model, random) {
  const key = `key${random(200)}`;
  const roll = random(1000);
  if (roll < 600) {
    return { method: 'Dictionary.1.get', params: { path, key }, result: model.get(key) ?? '' };
  }
  if (roll < 850) {
    const value = `é${random(1e9)}`.repeat(1 + random(roll < 610 ? 200 : 4));
    const type = roll === 849 ? 'PersistentKey' : 'VolatileKey';
    model.set(key, value);
    return { method: 'Dictionary.1.set', params: { path, key, value, type }, result: null };
  }
  if (roll < 900) {
    model.delete(key);
    return { method: 'Dictionary.1.remove', params: { path, key }, result: null };
  }
  if (roll < 940) {
    return { method: 'Dictionary.1.exists', params: { method: 'get' }, result: true };
  }
  if (roll < 970) {
    return { method: 'Dictionary.1.get', params: { path }, code: codes.ERROR_BAD_REQUEST };
  }
  return { method: `Dictionary.1.absent${random(1e6)}`, code: codes.ERROR_UNKNOWN_METHOD };
}

const cgroup = makeCgroup();
const enter = ['sh', '-c', 'echo $$ > "$0/cgroup.procs" && exec "$@"', cgroup];
const server = await start('QuickJS host', [...enter, ...thunderletCommand('QuickJS')]);
const counts = { calls: 0, connections: 0, events: 0 };
/** @type {number[]} */
const resident = [];

/** @param {number} number */
async function client(number) {
  const [path, model, random] = [`/client${number}`, new Map(), randomBelow(number + 1)];
  while (counts.calls < total) {
    const link = await openLink(
      server,
      transports[counts.connections++ % transports.length] ?? 'json',
    );
    const params = { event: 'modified', id: 'me' };
    await link.callAll([{ method: `Dictionary.1.register@${path}`, params }]);
    for (let rounds = 1 + random(20); rounds > 0; rounds--) {
      const steps = Array.from({ length: 1 + random(50) }, () => nextStep(path, model, random));
      const replies = await link.callAll(steps, random(2) === 0);
      deepStrictEqual(
        replies.map(({ result, error }) => [result, error?.code]),
        steps.map(({ result, code }) => [result, code]),
      );
      counts.calls += steps.length;
      if (counts.calls >= (resident.length * total) / 100) {
        resident.push(megabytes(Number(server.pid)));
      }
    }
    counts.events += link.events.length;
    link.close();
  }
}

try {
  await Promise.all(Array.from({ length: 8 }, (_, number) => client(number)));
  const warm = Math.max(...resident.slice(0, resident.length * warmUpShare));
  const late = Math.max(...resident.slice(-resident.length * warmUpShare));
  const peakFile = ['memory.peak', 'memory.max_usage_in_bytes']
    .map((name) => `${cgroup}/${name}`)
    .find(existsSync);
  printTable([
    ['Calls', 'connections', 'events', 'MB, first fifth', 'MB, last fifth', "the cgroup's peak MB"],
    [
      ...Object.values(counts).map((count) => formatNumber(count)),
      ...[formatNumber(warm, 2), formatNumber(late, 2)],
      formatNumber(peakFile ? Number(readFileSync(peakFile, 'utf8')) / 1e6 : Number.NaN, 1),
    ],
  ]);
  if (late > warm + toleranceMb) {
    throw new Error('memory grew after the warm-up');
  }
} finally {
  await server.stop();
  rmdirSync(cgroup);
}
process.exit();

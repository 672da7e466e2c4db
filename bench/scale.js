// npm run bench:scale: the QuickJS host at the usual load, and at ten times that.

import { openLink } from './link.js';
import { entry, formatNumber, measure, measureEvents, printTable } from './measure.js';
import { megabytes } from './processes.js';
import { call, start, thunderletCommand } from './servers.js';

/** @param {number} connections */
async function withConnections(connections) {
  const server = await start('QuickJS host', thunderletCommand('QuickJS'));
  const pid = Number(server.pid);
  await call(server, 'Dictionary.1.set', entry);
  const before = megabytes(pid);
  const calls = await measure(server, `${connections}x1`, 3);
  const grown = megabytes(pid, 'VmHWM') - before;
  const events = await measureEvents(server, connections, 3);
  return [
    formatNumber(connections),
    ...[
      formatNumber(calls.rate),
      formatNumber(calls.cpu, 1),
      formatNumber((grown * 1000) / connections, 1),
    ],
    formatNumber(events.cpu / connections, 1),
  ];
}

/** @param {number} count */
async function withKeys(count) {
  const command = thunderletCommand('QuickJS');
  const server = await start('QuickJS host', command);
  const pid = Number(server.pid);
  const link = await openLink(server, 'unix');
  const before = megabytes(pid);
  /** @param {string} method */
  const microsecondsEach = async (method) => {
    const began = performance.now();
    for (let first = 0; first < count; first += 500) {
      const calls = Array.from({ length: 500 }, (_, index) => ({
        method,
        params: {
          path: `/group${(first + index) % 100}`,
          key: `key${first + index}`,
          ...(method.endsWith('set') && { value: `value${first + index}`, type: 'PersistentKey' }),
        },
      }));
      const wrong = (await link.callAll(calls)).find(
        ({ result }, index) => result !== (method.endsWith('set') ? null : `value${first + index}`),
      );
      if (wrong) {
        throw new Error(`wrong reply: ${JSON.stringify(wrong)}`);
      }
    }
    return ((performance.now() - began) * 1000) / count;
  };
  const [set, get] = [
    await microsecondsEach('Dictionary.1.set'),
    await microsecondsEach('Dictionary.1.get'),
  ];
  const grown = megabytes(pid) - before;
  link.close();
  await server.stop();
  const began = performance.now();
  await start('QuickJS host', command);
  const load = ((performance.now() - began) * 1000) / count;
  return [
    formatNumber(count),
    ...[set, get, load].map((time) => formatNumber(time, 1)),
    formatNumber((grown * 1e6) / count),
  ];
}

printTable([
  ['Connections', 'calls/s', 'CPU µs/call', 'kB each', 'CPU µs/event each'],
  await withConnections(100),
  await withConnections(1000),
]);
printTable([
  ['Persistent keys', 'µs to set', 'µs to get', 'µs to load', 'bytes each'],
  await withKeys(10_000),
  await withKeys(100_000),
]);
process.exit();

// npm run bench -- [--peer URL]... [--seconds 2] [--rounds 3]

import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../scripts/shell.js';
import { entry, figure, measure, median, printTable } from './measure.js';
import { megabytes } from './processes.js';
import { call, peer, start, startThunderlet } from './servers.js';

const { values: options } = parseArgs({
  options: {
    peer: { type: 'string', multiple: true, default: [] },
    seconds: { type: 'string', default: '2' },
    rounds: { type: 'string', default: '3' },
  },
});

const reference = await start('Node.js with ws', [
  process.execPath,
  join(root, 'bench/ws-server.js'),
]);
const servers = [
  await startThunderlet('QuickJS'),
  await startThunderlet('Node.js'),
  reference,
  ...options.peer.map(peer),
];
const memory = () => servers.map(({ pid }) => (pid === undefined ? Number.NaN : megabytes(pid)));

console.log(`${cpus().length} x ${cpus()[0]?.model}, Node.js ${process.version}\n`);
for (const server of servers) {
  await call(server, 'Dictionary.1.set', entry);
}
const idle = memory();
for (const server of servers) {
  await measure(server, '1x1', 0.5);
}

for (const shape of ['1x1', '16x1', '16x16']) {
  /** @type {import('./measure.js').Figures[][]} */
  const rounds = servers.map(() => []);
  // The servers take turns, so that a change in the machine's mood falls on all alike.
  for (let round = 0; round < Number(options.rounds); round++) {
    for (const [index, server] of servers.entries()) {
      try {
        rounds[index]?.push(await measure(server, shape, Number(options.seconds)));
      } catch (error) {
        console.error(`${server.name} at ${shape}: ${String(error).trim().split('\n').at(-1)}`);
        // A peer's failure is a finding; ours fails the run.
        process.exitCode ||= server.name.startsWith('peer') ? 0 : 1;
      }
    }
  }
  const failed = { rate: Number.NaN, p50: Number.NaN, p99: Number.NaN, cpu: Number.NaN };
  const medians = rounds.map((figures) => median(figures, ({ rate }) => rate) ?? failed);
  const base = medians[servers.indexOf(reference)]?.rate ?? Number.NaN;
  printTable([
    [shape, 'calls/s', 'x ws', 'p50 µs', 'p99 µs', 'CPU µs/call'],
    ...medians.map(({ rate, p50, p99, cpu }, index) => [
      servers[index]?.name ?? '',
      ...[figure(rate), figure(rate / base, 2), figure(p50), figure(p99), figure(cpu, 1)],
    ]),
  ]);
}

const loaded = memory();
printTable([
  ['Resident', 'idle MB', 'after load MB'],
  ...servers.map(({ name }, index) => [
    name,
    ...[idle, loaded].map((figures) => figure(figures[index] ?? Number.NaN, 1)),
  ]),
]);
process.exit();

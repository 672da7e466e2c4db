// npm run bench -- [--peer URL [--peer-command 'PROGRAM ARGUMENT...']]... [--seconds 2] [--rounds 3]

import { cpus } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { root } from '../scripts/shell.js';
import { allButAvs } from '../test/support/classes.js';
import { freePort } from '../test/support/free-port.js';
import { compare } from './compare.js';
import {
  entry,
  formatNumber,
  measure,
  measureEvents,
  measureLaunch,
  median,
  printTable,
} from './measure.js';
import { contextSwitches, machineTicks, megabytes } from './processes.js';
import { call, peer, start, startThunderlet, thunderletCommand, urlOf } from './servers.js';

const { values: options } = parseArgs({
  options: {
    peer: { type: 'string', multiple: true, default: [] },
    'peer-command': { type: 'string', multiple: true, default: [] },
    seconds: { type: 'string', default: '2' },
    rounds: { type: 'string', default: '3' },
  },
});
const [seconds, rounds] = [Number(options.seconds), Number(options.rounds)];
const peers = options.peer.map((address, index) => ({
  url: urlOf(address),
  command: options['peer-command'][index]?.split(' '),
}));
const idleSeconds = 10;

console.log(`${cpus().length} x ${cpus()[0]?.model}, Node.js ${process.version}\n`);

const began = machineTicks();
const port = await freePort();
const launches = [
  {
    name: 'QuickJS host',
    url: urlOf(`ws://127.0.0.1:${port}`),
    command: thunderletCommand('QuickJS', { port }),
  },
  ...peers.flatMap(({ url, command }) =>
    command ? [{ name: `peer ${url.host}`, url, command }] : [],
  ),
].map((launch) => ({ ...launch, times: /** @type {number[]} */ ([]) }));
for (let round = 0; round < 21; round++) {
  for (const { url, command, times } of launches) {
    times.push(await measureLaunch(url, command));
  }
}
printTable([
  ['Launch to first reply', 'ms'],
  ...launches.map(({ name, times }) => [name, formatNumber(median(times, Number), 1)]),
]);

const ours = [await startThunderlet('QuickJS'), await startThunderlet('Node.js')];
const floor = { ...(await start('Floor', [join(root, 'build/bench-floor')])), isFloor: true };
const plain = await start('Node.js with ws', [process.execPath, join(root, 'bench/ws-server.js')]);
const others = await Promise.all(peers.map(({ url, command }) => peer(url, command)));
const servers = [...ours, plain, ...others];
const full = await startThunderlet(
  'QuickJS',
  allButAvs.map((classname) => ({ classname })),
);
const idleServers = [...servers, { ...full, name: 'QuickJS host, all but AVS' }];

/** @param {(pid: number) => number} read */
const sample = (read) => idleServers.map(({ pid }) => (pid === undefined ? Number.NaN : read(pid)));

for (const server of servers) {
  await call(server, 'Dictionary.1.set', entry);
}
await setTimeout(3000);
const switchesBefore = sample(contextSwitches);
await setTimeout(idleSeconds * 1000);
const wakeUps = sample(contextSwitches).map(
  (count, index) => count - Number(switchesBefore[index]),
);
const idle = sample(megabytes);

const withoutSpinning = await start(
  'QuickJS host, awakeus 0',
  thunderletCommand('QuickJS', { limits: { awakeus: 0 } }),
);
await call(withoutSpinning, 'Dictionary.1.set', entry);
for (const server of servers) {
  await measure(server, '1x1', 0.5);
}
for (const shape of ['1x1', '16x1', '16x16']) {
  const compared = [...servers.toSpliced(1, 0, withoutSpinning), floor];
  await compare(shape, compared, rounds, (server) => measure(server, shape, seconds));
}
const loaded = sample(megabytes);
printTable([
  ['At rest', 'MB', `wake-ups in ${idleSeconds} s`, 'MB after those calls'],
  ...idleServers.map(({ name }, index) => [
    name,
    ...[formatNumber(Number(idle[index]), 1), formatNumber(Number(wakeUps[index]))],
    index < servers.length ? formatNumber(Number(loaded[index]), 1) : '',
  ]),
]);

await compare('An event to 100', [...ours, ...others, floor], rounds, (server) =>
  measureEvents(server, 100, seconds),
);
for (const transport of /** @type {const} */ (['unix', 'msgpack'])) {
  await compare(`16x1, ${transport}`, ours, rounds, (server) =>
    measure(server, '16x1', seconds, { transport }),
  );
}
const large = { ...entry, key: 'large', value: 'x'.repeat(64_000) };
for (const server of servers) {
  await call(server, 'Dictionary.1.set', large);
}
await compare('1x1, 64 kB', servers, rounds, (server) =>
  measure(server, '1x1', seconds, { stored: large }),
);
const { all, stolen } = machineTicks();
const share = formatNumber((100 * (stolen - began.stolen)) / (all - began.all), 1);
console.log(`A hypervisor took ${share}% of the processors' time during this run.`);
process.exit();

// npm run bench:containers, as root.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import WebSocket from 'ws';
import { timeShell } from './jobs.js';
import { formatNumber, median, printTable } from './measure.js';
import { megabytes, processTree } from './processes.js';
import { scratch, startThunderlet } from './servers.js';

const bundle = join(scratch, 'bundles/app');
await timeShell(
  `mkdir -p ${bundle}/rootfs/bin; cd ${bundle}; cp /bin/busybox rootfs/bin/sleep; runc spec`,
);
const spec = JSON.parse(readFileSync(join(bundle, 'config.json'), 'utf8'));
Object.assign(spec.process, { terminal: false, args: ['sleep', '600'] });
writeFileSync(join(bundle, 'config.json'), JSON.stringify(spec));

const configuration = { runtime: 'runc', bundles: [join(scratch, 'bundles')], gracetime: 0 };
const server = await startThunderlet('QuickJS', [{ classname: 'Containers', configuration }]);
const socket = new WebSocket(`${server.url}/Containers`);
await once(socket, 'open');

/** @param {{ method: string, params?: object }[]} calls One batch. */
async function call(...calls) {
  socket.send(JSON.stringify(calls.map((each, id) => ({ id, ...each }))));
  const reply = String((await once(socket, 'message'))[0]);
  if (reply.includes('"error"')) {
    throw new Error(reply);
  }
}

/** @param {string[]} parameters */
function runc(...parameters) {
  execFileSync('runc', ['--root', join(scratch, 'runc'), ...parameters], {
    cwd: bundle,
    stdio: 'ignore',
  });
}

/** @param {() => unknown} step */
async function milliseconds(step) {
  const began = performance.now();
  await step();
  return performance.now() - began;
}

const id = `bench-${process.pid}`;
/** @type {Record<"bare" | "events" | "start" | "sample", number>[]} */
const rounds = [];
let shim = 0;
for (let round = 0; round < 21; round++) {
  const bare = await milliseconds(() => runc('run', '-d', id));
  const events = await milliseconds(() => runc('events', '--stats', id));
  runc('delete', '--force', id);
  const start = await milliseconds(() => call({ method: 'start', params: { name: 'app' } }));
  const samples = await milliseconds(async () => {
    for (let count = 0; count < 200; count++) {
      await call({ method: 'memory@app' }, { method: 'cpu@app' });
    }
  });
  const [, shimId = 0, containerId = 0] = processTree(server.pid ?? 0);
  shim = megabytes(shimId) - megabytes(containerId);
  await call({ method: 'stop', params: { name: 'app' } });
  rounds.push({ bare, events, start, sample: samples / 200 });
}
/** @param {keyof (typeof rounds)[number]} name */
const medianOf = (name) => median(rounds, (round) => round[name])[name];
printTable([
  ['', 'ms', 'runc ms', 'ratio'],
  [
    'start',
    formatNumber(medianOf('start'), 1),
    formatNumber(medianOf('bare'), 1),
    formatNumber(medianOf('start') / medianOf('bare'), 2),
  ],
  [
    'memory@ and cpu@',
    formatNumber(medianOf('sample'), 3),
    formatNumber(medianOf('events'), 1),
    `1/${formatNumber(medianOf('events') / medianOf('sample'))}`,
  ],
]);
console.log(`A shim has ${formatNumber(shim, 1)} MB resident.`);
process.exit();

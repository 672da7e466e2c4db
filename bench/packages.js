// npm run bench:packages

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { peakDuring, serveScratch, timeOperation, timeShell } from './jobs.js';
import { formatNumber, median, printTable } from './measure.js';
import { call, scratch, startThunderlet } from './servers.js';

const source = await serveScratch();
const plugin = (configuration = {}) => [{ classname: 'PackageManager', configuration }];
/** @param {number[]} values */
const medianOf = (values) => median(values, Number);

/**
 * @param {import('./servers.js').Server} server
 * @param {number} size In MB.
 * @param {number} version
 */
function install(server, size, version) {
  const params = {
    type: 'bench',
    id: 'bench',
    version: String(version),
    url: `${source}/${size}.tar.gz`,
  };
  const plan = { callsign: 'PackageManager', event: 'operationStatus', method: 'install', params };
  return timeOperation(server, { ...plan, wanted: 'Success', bad: /Failed/ });
}

/** @param {() => Promise<unknown>} step */
async function milliseconds(step) {
  const began = performance.now();
  await step();
  return performance.now() - began;
}

const memory = [['Bundle', 'peak MB']];
for (const size of [10, 100]) {
  // The files have 50 kB each, and gzip compresses them to about half.
  await timeShell(`mkdir ${size}; od -An -tx8 /dev/urandom | head -c ${size}000000 | split -b 50000 -a 4 - ${size}/
    tar czf ${size}.tar.gz ${size}; sync`);
  const server = await startThunderlet('QuickJS', plugin());
  memory.push([`${size} MB`, formatNumber(await peakDuring(server, install(server, size, 0)), 1)]);
}
printTable(memory);

const server = await startThunderlet('QuickJS', plugin());
const [pipelines, installs] = /** @type {[number[], number[]]} */ ([[], []]);
for (let round = 0; round < 5; round++) {
  pipelines.push(
    await timeShell(
      `mkdir out${round}; curl -sf ${source}/100.tar.gz | tar xz -C out${round} && sync -f out${round}`,
    ),
  );
  installs.push(await install(server, 100, round));
}
printTable([
  ['100 MB in 2,000 files', 'seconds'],
  ['curl, tar and sync', formatNumber(medianOf(pipelines), 2)],
  ['install', formatNumber(medianOf(installs), 2)],
]);

const growth = [['Apps', 'getList ms', 'start-up ms']];
for (const count of [100, 1000]) {
  // PackageManager imports the app folders that exist when it creates its catalogue.
  const appspath = join(scratch, `apps-${count}`);
  for (let index = 0; index < count; index++) {
    mkdirSync(join(appspath, `0/com.example.app${index}/1.0`), { recursive: true });
  }
  const filled = await startThunderlet('QuickJS', plugin({ appspath }));
  const [lists, starts] = /** @type {[number[], number[]]} */ ([[], []]);
  for (let round = 0; round < 9; round++) {
    await call(filled, 'deactivate', { callsign: 'PackageManager' });
    starts.push(await milliseconds(() => call(filled, 'activate', { callsign: 'PackageManager' })));
    lists.push(await milliseconds(() => call(filled, 'PackageManager.1.getList', {})));
  }
  growth.push([
    formatNumber(count),
    formatNumber(medianOf(lists), 1),
    formatNumber(medianOf(starts), 1),
  ]);
}
printTable(growth);
process.exit();

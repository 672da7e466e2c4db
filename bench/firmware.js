// npm run bench:firmware

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { peakDuring, serveScratch, timeOperation, timeShell } from './jobs.js';
import { entry, formatNumber, measure, median, printTable } from './measure.js';
import { megabytes } from './processes.js';
import { call, scratch, startThunderlet } from './servers.js';

const source = await serveScratch();
const plugins = [
  { classname: 'Dictionary' },
  { classname: 'FirmwareControl', configuration: { source } },
];

/**
 * Returns the seconds until the image is verified and on disk, and until it is installed.
 * @param {import('./servers.js').Server} server
 * @param {number} size In MB.
 */
async function upgrade(server, size) {
  const hmac = readFileSync(join(scratch, `${size}.sha256`), 'utf8').slice(0, 64);
  const params = { name: `${size}.img`, hmac, progressinterval: 5 };
  const plan = { callsign: 'FirmwareControl', event: 'upgradeprogress', method: 'upgrade', params };
  const began = performance.now();
  let downloaded = 0;
  const installed = await timeOperation(
    server,
    { ...plan, wanted: 'upgradecompleted', bad: /aborted/ },
    (status) => {
      if (status === 'downloadcompleted') {
        downloaded = (performance.now() - began) / 1000;
      }
    },
  );
  return { downloaded, installed };
}

const memory = [['Image', 'idle MB', 'peak MB', 'afterwards MB']];
for (const size of [48, 480]) {
  await timeShell(
    `head -c ${size}000000 /dev/urandom > ${size}.img; sha256sum ${size}.img > ${size}.sha256; sync`,
  );
  const server = await startThunderlet('QuickJS', plugins);
  const idle = megabytes(server.pid ?? 0);
  const peak = await peakDuring(server, upgrade(server, size));
  await sleep(100);
  memory.push([
    `${size} MB`,
    ...[idle, peak, megabytes(server.pid ?? 0)].map((value) => formatNumber(value, 1)),
  ]);
}
printTable(memory);

const server = await startThunderlet('QuickJS', plugins);
const rounds = [];
for (let round = 0; round < 5; round++) {
  const pipeline = await timeShell(
    `curl -sf ${source}/480.img | tee copy | openssl dgst -sha256 && sync copy`,
  );
  await timeShell('rm copy; sync');
  rounds.push({ pipeline, ...(await upgrade(server, 480)) });
  await timeShell('sync');
}
printTable([
  ['480 MB', 'seconds'],
  [
    'curl, tee, openssl and sync',
    formatNumber(median(rounds, (round) => round.pipeline).pipeline, 2),
  ],
  [
    'Download, hash and sync',
    formatNumber(median(rounds, (round) => round.downloaded).downloaded, 2),
  ],
  ['The whole upgrade', formatNumber(median(rounds, (round) => round.installed).installed, 2)],
]);

await call(server, 'Dictionary.1.set', entry);
const quiet = await measure(server, '1x1', 2);
const [busy] = await Promise.all([
  measure(server, '1x1', median(rounds, (round) => round.installed).installed),
  upgrade(server, 480),
]);
printTable([
  ['Dictionary.1.get at 1x1', 'p99 µs'],
  ['Idle', formatNumber(quiet.p99)],
  ['During an upgrade', formatNumber(busy.p99)],
]);
process.exit();

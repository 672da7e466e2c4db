import { rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { test, until, withoutMounts } from '../support/server.js';

const get = (client, key) => client.call('Dictionary.1.get', { path: '/', key });
const keep = (client, key, value) =>
  client.call('Dictionary.1.set', { path: '/', key, value, type: 'PersistentKey' });

test('no acknowledged write is lost over many SIGKILLs', async (t, box) => {
  // Values are large, so that kills also land while the journal is being folded in.
  const padding = ' '.repeat(3000);
  const keys = Array.from({ length: 48 }, (_, index) => `key ${index}`);
  const acknowledged = new Map();
  const lost = [];
  let counter = 0;
  let whileFolding = 0;
  const verify = async (client) => {
    for (const [key, number] of acknowledged) {
      const value = await get(client, key);
      if (!(Number(value) >= number && value.endsWith(padding))) {
        lost.push({ key, number, found: value.trim() });
      }
    }
  };
  box.configure();
  for (const delay of fc.sample(fc.noBias(fc.nat(40)), { seed: 4, numRuns: box.rounds(100) })) {
    const server = await box.restart();
    const client = await server.connect();
    await verify(client);
    const writers = [0, 1, 2, 3].map(async () => {
      for (;;) {
        const number = ++counter;
        const key = keys[number % keys.length];
        await keep(client, key, number + padding);
        acknowledged.set(key, Math.max(number, acknowledged.get(key) ?? 0));
      }
    });
    const ended = Promise.allSettled(writers);
    // On a slow machine the delay alone might end before any write does.
    const earlier = counter;
    await until(() => counter > earlier + 8);
    await sleep(delay);
    await server.stop('SIGKILL');
    await ended;
    whileFolding += box.list('persistent/Dictionary').includes('DataModel.json.journal.old');
  }
  await verify(await (await box.restart()).connect());
  t.comment(`${counter} writes; ${whileFolding} kills during a fold`);
  t.equal(acknowledged.size, keys.length);
  t.strictSame(lost, []);
});

// A kill leaves the page cache alone, so only the order of system calls speaks for a power cut.
test('data and names are synced before the reply, and before the old file goes', async (t, box) => {
  const calls = 'pwrite64,fsync,fdatasync,sendto,rename,renameat,renameat2,unlink,unlinkat';
  const wrapper = [
    'strace',
    '-D',
    '-fyq',
    '-s200',
    '-o',
    box.path('trace'),
    '-e',
    `trace=${calls}`,
  ];
  const server = await box.start({}, { wrapper, env: { ASAN_OPTIONS: 'detect_leaks=0' } });
  await keep(await server.connectSocket(), 'k', 'precious');
  await server.stop();
  await until(() => box.read('trace').includes(`${server.pid} `));
  const steps = [
    /pwrite64\(.*\.journal>.*precious/,
    /fdatasync\(.*\.journal>/,
    /fsync\(.*\/Dictionary>/,
    /sendto\(.*result/,
    /pwrite64\(.*\.new>.*precious/,
    /fdatasync\(.*\.new>/,
    /rename.*\.new"/,
    /fsync\(.*\/Dictionary>/,
    /unlink.*\.journal\.old"/,
  ];
  for (const line of box.read('trace').split('\n')) {
    if (steps[0]?.test(line)) {
      steps.shift();
    }
  }
  t.strictSame(steps, []);
});

test(
  'a full disk gives an error and keeps the old value',
  async (t, box) => {
    const disk = box.path('persistent');
    const script = 'mkdir "$0" && mount -t tmpfs -o size=256k none "$0" && "$@"; echo; exec "$@"';
    const shell = await box.start({}, { wrapper: ['unshare', '-rm', 'sh', '-c', script, disk] });
    const filler = `/proc/${shell.pid}/root${disk}/filler`;
    let client = await shell.connectSocket();
    await keep(client, 'k', 'old');
    t.throws(() => writeFileSync(filler, Buffer.alloc(300_000)), { code: 'ENOSPC' });

    await t.rejects(keep(client, 'k', 'x'.repeat(20_000)), {
      code: -31040,
      message: /No space left/,
    });
    t.equal(await get(client, 'k'), 'old');
    await client.call('Dictionary.1.set', { path: '/', key: 'volatile', value: 'fine' });

    // The shell keeps the disk mounted, and starts a second server when the first has gone.
    const [first] = shell.children();
    process.kill(first, 'SIGKILL');
    await shell.logged(/ready.*ready/s);
    client = await shell.connectSocket();
    t.equal(await get(client, 'k'), 'old', 'also after a restart on the full disk');
    rmSync(filler);
    await keep(client, 'k', 'new');
    t.equal(await get(client, 'k'), 'new');
    t.notMatch(shell.log, /torn/);
  },
  { skip: withoutMounts() },
);

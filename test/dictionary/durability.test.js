import { existsSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { codes } from '../support/error-codes.js';
import { killUntilLanded, killWhen } from '../support/kills.js';
import { test, until, withoutMounts } from '../support/server.js';

const get = (client, key) => client.call('Dictionary.1.get', { path: '/', key });
const setPersistent = (client, key, value) =>
  client.call('Dictionary.1.set', { path: '/', key, value, type: 'PersistentKey' });

test('no acknowledged write is lost over many SIGKILLs', async (t, box) => {
  // The values are large, so that the journal is soon compacted into DataModel.json.
  const padding = ' '.repeat(3000);
  const keys = Array.from({ length: 48 }, (_, index) => `key ${index}`);
  const model = box.path('persistent/Dictionary/DataModel.json');
  const isCompacting = () => existsSync(`${model}.journal.old`);
  const hasTemporaryFile = () => statSync(`${model}.new`, { throwIfNoEntry: false })?.size > 0;
  const acknowledged = new Map();
  const lost = [];
  let counter = 0;
  box.configure();
  let server = await box.restart();
  let client = await server.connect();

  const wanted = {
    append: box.rounds(50),
    compaction: box.rounds(25),
    temporaryFile: box.rounds(25),
  };
  await killUntilLanded(t, wanted, async (window, round) => {
    const earlier = counter;
    const writers = Array.from({ length: 16 }, async () => {
      for (;;) {
        const number = ++counter;
        const key = keys[number % keys.length];
        await setPersistent(client, key, number + padding);
        acknowledged.set(key, Math.max(number, acknowledged.get(key) ?? 0));
      }
    });
    const ended = Promise.allSettled(writers);
    const isDue = { append: () => true, compaction: isCompacting, temporaryFile: hasTemporaryFile }[
      window
    ];
    await killWhen(server, () => counter > earlier + 24 + (round % 40) && isDue());
    const causes = (await ended).map(({ reason }) => reason.message);
    t.strictSame([...new Set(causes)], ['the connection closed'], `round ${round}`);
    const landed = { append: false, compaction: isCompacting(), temporaryFile: hasTemporaryFile() };

    server = await box.restart();
    client = await server.connect();
    for (const [key, number] of acknowledged) {
      const value = await get(client, key);
      if (!(Number(value) >= number && value.endsWith(padding))) {
        lost.push({ key, number, found: value.trim() });
      }
      // The kill landed in an append if a write of this round is in the journal but got no reply.
      landed.append ||= Number(value) > Math.max(number, earlier);
    }
    return landed[window];
  });
  t.equal(acknowledged.size, keys.length);
  t.strictSame(lost, []);
});

// A kill does not lose the page cache as a power cut does. So the only evidence that data survives
// a power cut is the order of the system calls.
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
  await setPersistent(await server.connectSocket(), 'k', 'precious');
  await server.stop();
  await until(() => new RegExp(`^${server.pid} +\\+{3} exited`, 'm').test(box.read('trace')));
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
    await setPersistent(client, 'k', 'old');
    t.throws(() => writeFileSync(filler, Buffer.alloc(300_000)), { code: 'ENOSPC' });

    await t.rejects(setPersistent(client, 'k', 'x'.repeat(20_000)), {
      code: codes.ERROR_WRITE_ERROR,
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
    await setPersistent(client, 'k', 'new');
    t.equal(await get(client, 'k'), 'new');
    t.notMatch(shell.log, /torn/);
  },
  { skip: withoutMounts() },
);

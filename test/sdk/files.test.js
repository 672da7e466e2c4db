// Reading and watching files through a plugin's context.

import {
  appendFileSync,
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startApiUser } from '../support/api-user.js';
import { quickJs, test, until } from '../support/server.js';

test('files in /proc and /sys are read whole, with no size given', async (t, box) => {
  const { run } = await startApiUser(box);
  const read = (path, maxBytes) =>
    run(({ context, input }) => context.files.readText(input.path, input.maxBytes), {
      path,
      maxBytes,
    });
  t.equal(await read('/proc/version'), readFileSync('/proc/version', 'utf8'));
  t.equal(await read('/sys/class/net/lo/address'), '00:00:00:00:00:00\n');
  t.equal(await read('/sys/class/net/lo/address', 18), '00:00:00:00:00:00\n', 'its size says 4096');
  await t.rejects(read('/sys/class/net/lo/address', 17), /EFBIG/);
  const maps = await read('/proc/self/smaps');
  t.ok(maps.length > 3 * 4096);
  t.match(maps, /\[stack\].*VmFlags:[^\n]*\n$/s);
  t.equal(await read(box.path('absent')), null);
  t.equal(await read(box.write('text', Uint8Array.of(0xc3, 0xa9, 0xff))), 'é\ufffd');
  await t.rejects(read('/proc/version', -1), /TypeError: maxBytes/);

  const size = ({ context, input: { path, isUnlimited } }) =>
    context.files.read(path, isUnlimited ? Infinity : undefined).then(({ length }) => length);
  t.equal(await run(size, { path: box.write('full', new Uint8Array(2 ** 20)) }), 2 ** 20);
  const path = box.write('large', new Uint8Array(2 ** 20 + 1));
  await t.rejects(run(size, { path }), /EFBIG: .*large \(the limit is 1048576 bytes\)/);
  t.equal(await run(size, { path, isUnlimited: true }), 2 ** 20 + 1);
});

/** Gives a function that waits until the plugin, called for a change, has found `expected`. */
async function watch(t, run, path, operation = 'readText') {
  await run(
    async ({ context, input: { path, operation } }) => {
      globalThis[path] = { calls: 0 };
      globalThis[path].watch = await context.watch(path, async () => {
        const call = ++globalThis[path].calls;
        const found = String(await context.files[operation](path));
        if (call === globalThis[path].calls) {
          globalThis[path].found = found;
        }
      });
    },
    { path, operation },
  );
  const found = () => run(async ({ input }) => globalThis[input.path].found, { path });
  return async (expected, what) =>
    t.ok(await until(async () => (await found()) === expected, what, 20), what);
}

for (const mode of ['Off', 'Local']) {
  test(`a watch follows its path, with root.mode ${mode}`, async (t, box) => {
    const { run } = await startApiUser(box, { root: { mode } });
    const path = box.path('a/b/file');
    const sees = await watch(t, run, path);
    box.write('a/b/file', '1');
    await sees('1', 'created, with its folders');
    renameSync(box.write('new', '2'), path);
    await sees('2', 'replaced');
    appendFileSync(path, '3');
    await sees('23', 'written after that');
    const held = openSync(path);
    t.teardown(() => closeSync(held));
    rmSync(path);
    await sees('undefined', 'removed');
    rmSync(box.path('a'), { recursive: true });
    box.write('a/b/file', '4');
    await sees('4', 'created again, while the old folder is still in use');
    renameSync(box.path('a'), box.path('old'));
    await sees('undefined', 'its folder moved away');
    symlinkSync('old', box.path('a'));
    await sees('4', 'reached through a link');
    box.write('old/b/file', '5');
    await sees('5', 'written behind the link');
    box.write('other/b/file', '6');
    symlinkSync(box.path('other'), box.path('link'));
    renameSync(box.path('link'), box.path('a'));
    await sees('6', 'the link replaced');
  });
}

test('a folder is watched, and a watch is quiet and is released', async (t, box) => {
  const { server, client, run } = await startApiUser(box);
  const before = server.descriptors();
  const lists = await watch(t, run, box.path('in/folder'), 'list');
  mkdirSync(box.path('in/folder'), { recursive: true });
  await lists('', 'created');
  box.write('in/folder/a', '');
  await lists('a', 'an entry added');
  renameSync(box.path('in/folder/a'), box.path('in/folder/b'));
  await lists('b', 'an entry renamed');

  const path = box.write('in/file', '');
  await watch(t, run, path);
  const calls = () => run(async ({ input }) => globalThis[input.path].calls, { path });
  box.write('in/neighbour', '');
  box.write('in/folder/c', '');
  await lists('b,c', 'a later change');
  t.equal(await calls(), 0, 'a neighbour is no change');
  await run(async ({ input }) => globalThis[input.path].watch.close(), { path });
  box.write('in/file', 'x');
  box.write('in/folder/d', '');
  await lists('b,c,d', 'a later change');
  t.equal(await calls(), 0, 'a closed watch is silent');

  // Node.js wakes for reasons of its own.
  if (box.host === quickJs) {
    const wakeUps = () => server.memory('\nvoluntary_ctxt_switches');
    const isQuiet = async () => {
      const count = wakeUps();
      await sleep(500);
      return wakeUps() === count;
    };
    t.ok(await until(isQuiet), 'nothing polls');
  }
  await t.rejects(watch(t, run, 'relative'), /TypeError: .*absolute/);
  await t.rejects(watch(t, run, box.path('x'.repeat(300))), /ENAMETOOLONG: cannot watch/);
  await client.call('deactivate', { callsign: 'ApiUser' });
  t.ok(await until(() => server.descriptors() <= before));
});

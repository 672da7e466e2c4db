import { startLoader, testAddon } from '../support/addons.js';
import { quickJs, test, until } from '../support/server.js';

const path = testAddon('finalizers');
const count = (addon) => addon.count();
// V8 decides for itself when to collect, and Node.js never finalizes in the middle of a script.
const only = [quickJs];

test('dropped buffers are freed while the calls go on', async (t, box) => {
  const { use } = await startLoader(box);
  let most = 0;
  for (let call = 0; call < 400; call++) {
    most = Math.max(most, await use(path, (addon) => addon.buffer() && addon.count()));
  }
  t.ok(most <= (box.host === quickJs ? 2 : 200), `${most} were alive at once`);
});

for (const [kind, make, limit] of [
  ['external buffers', (addon) => addon.buffer(), 1],
  ['externals', (addon) => addon.external(), 16],
  ['wrapped objects', (addon) => addon.wrap({}), 16],
  ['wrapped frozen objects', (addon) => addon.wrap(Object.freeze([])), 16],
  ['proxies with finalizers', (addon) => addon.addFinalizer(new Proxy({}, {})), 16],
]) {
  test(
    `${kind} are finalized inside one long script`,
    async (t, box) => {
      const { use } = await startLoader(box);
      const most = await use(path, burstOf(make));
      t.ok(most <= limit, `${most} were alive at once`);
      await until(async () => (await use(path, count)) === 0);
    },
    { only },
  );
}

for (const [kind, make] of [
  ['reported memory', (addon) => addon.wrapReported({})],
  ['external buffers', (addon) => addon.buffer()],
]) {
  test(
    `reference cycles that hold ${kind} are collected`,
    async (t, box) => {
      const { use } = await startLoader(box);
      const inCycle = `(addon) => { const value = (${make})(addon); value.self = value; }`;
      const most = await use(path, burstOf(inCycle));
      t.ok(most <= 8, `${most} were alive at once`);
    },
    { only },
  );
}

/** The source of a function that calls `make` many times, and gives the most that were alive. */
function burstOf(make) {
  return `(addon) => Math.max(...Array.from({ length: 400 }, () => {
    (${make})(addon);
    return addon.count();
  }))`;
}

test('no finalizer runs while its addon is calling a script', async (t, box) => {
  const { use } = await startLoader(box);
  const burst = burstOf((addon) => addon.external());
  t.equal(await use(path, `(addon) => addon.call(() => (${burst})(addon))`), 400);
});

test('a view keeps its external buffer alive, until the buffer is detached', async (t, box) => {
  const { use } = await startLoader(box, { env: { THUNDERLET_FORCE_GC: '1' } });
  await use(path, (addon) => {
    addon.kept = addon.buffer().subarray(1, 2);
  });
  t.equal(await use(path, count), 1);
  await use(path, (addon) => addon.detach(addon.kept.buffer));
  await until(async () => (await use(path, count)) === 0);
  await use(path, (addon) => delete addon.kept);
  t.equal(await use(path, count), 0, 'it is not finalized twice');
});

test(
  "a finalizer's exception is logged, and does not reach the script",
  async (t, box) => {
    const { server, use } = await startLoader(box);
    t.type(
      await use(
        path,
        burstOf((addon) => addon.throwing()),
      ),
      'number',
    );
    t.ok(await server.logged(/uncaught: .*thrown by a finalizer/));
  },
  { only },
);

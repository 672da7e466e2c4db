// The standard globals that belong to the plugin which calls them: timers and `console`.

import { mkdirSync, writeFileSync } from 'node:fs';
import { startApiUser } from '../support/api-user.js';
import { quickJs, test, until } from '../support/server.js';

/** Writes a plugin with one method, `go`, and gives its entry in the configuration. */
function writePlugin(box, name, body, topLevel = '') {
  mkdirSync(box.path('scripts'), { recursive: true });
  const locator = box.path(`scripts/${name}.js`);
  writeFileSync(
    locator,
    `import { anything, method, optional, Plugin } from 'thunderlet';
    ${topLevel}
    export default class ${name} extends Plugin {
      go = method('Runs the test.', {}, optional(anything()), async () => { ${body} });
    }`,
  );
  return { classname: name, locator };
}

const countLines = (server, pattern) =>
  server.log.split('\n').filter((l) => pattern.test(l)).length;

test('timers run in order, with their arguments, and can be cleared', async (t, box) => {
  const { run } = await startApiUser(box);
  const order = await run(async () => {
    const seen = [];
    await new Promise((resolve) => {
      setTimeout((...words) => seen.push(words.join(' ')), 0, 'with', 'arguments');
      clearTimeout(setTimeout(() => seen.push('cleared')));
      queueMicrotask(() => seen.push('microtask'));
      let ticks = 0;
      const interval = setInterval(() => {
        seen.push(`tick ${++ticks}`);
        if (ticks === 3) {
          clearInterval(interval);
          setTimeout(resolve, 30);
        }
      }, 5);
      seen.push('first');
    });
    return seen;
  });
  t.strictSame(order, ['first', 'microtask', 'with arguments', 'tick 1', 'tick 2', 'tick 3']);
  await t.rejects(
    run(async () => setTimeout('code')),
    /callback/,
  );
});

test("a plugin's timers end with it, and its neighbour's go on", async (t, box) => {
  // The timers start after an `await`, and at the top level, where no call tells who runs.
  const ticking = (name) =>
    writePlugin(
      box,
      name,
      `await null; setInterval(() => console.log('tick'), 5);
      const again = () => { console.log('tick'); setTimeout(again, 5); };
      again();`,
      `setInterval(() => console.log('top'), 20);`,
    );
  const server = await box.start({ plugins: [ticking('One'), ticking('Two')] });
  const client = await server.connect();
  await Promise.all([client.call('One.1.go'), client.call('Two.1.go')]);
  await until(() => countLines(server, /One: top/) > 0);
  await client.call('Controller.1.deactivate', { callsign: 'One' });
  const waitForTwo = async () => {
    const before = countLines(server, /Two: (top|tick)/);
    await until(() => countLines(server, /Two: (top|tick)/) > before + 10);
  };
  await waitForTwo();
  const last = countLines(server, /One: (top|tick)/);
  const tops = countLines(server, /One: top/);
  await waitForTwo();
  t.equal(countLines(server, /One: (top|tick)/), last);

  await client.call('Controller.1.activate', { callsign: 'One' });
  await t.resolves(until(() => countLines(server, /One: top/) > tops));
});

test("a signal's timeout ends with its plugin", async (t, box) => {
  // The first signal starts during deactivation, so it cannot expire first on a slow machine.
  const body = `this.context.own({ close: () => { globalThis.earlier = AbortSignal.timeout(1); } });
    const later = AbortSignal.timeout(20);
    await new Promise((resolve) => later.addEventListener('abort', resolve));
    return { earlier: globalThis.earlier?.aborted, later: later.reason.name };`;
  const client = await (await box.start({ plugins: [writePlugin(box, 'Timed', body)] })).connect();
  await client.call('Timed.1.go');
  await client.call('Controller.1.deactivate', { callsign: 'Timed' });
  await client.call('Controller.1.activate', { callsign: 'Timed' });
  t.strictSame(await client.call('Timed.1.go'), { earlier: false, later: 'TimeoutError' });
});

test("an exception in a timer goes to its plugin's log, and ends nothing", async (t, box) => {
  const body = `setTimeout(() => { throw new Error('from a timer'); });
    setTimeout(async () => { throw new Error('from a promise'); });
    queueMicrotask(() => { throw new Error('from a microtask'); });
    return 'alive';`;
  const server = await box.start({ plugins: [writePlugin(box, 'Thrower', body)] });
  const client = await server.connect();
  await client.call('Thrower.1.go');
  await until(() => countLines(server, /Thrower: Error: from a (timer|promise|microtask)/) === 3);
  t.equal(await client.call('Thrower.1.go'), 'alive');
});

test(
  'the watchdog stops the plugin whose timer never returns',

  async (t, box) => {
    const plugins = [
      writePlugin(box, 'Spinner', 'setTimeout(() => { for (;;); }, 100);'),
      writePlugin(box, 'Bystander', "setInterval(() => {}, 1); return 'alive';"),
    ];
    const server = await box.start({ plugins, limits: { handlerms: 1000 } });
    const client = await server.connect();
    await client.call('Spinner.1.go');
    await client.call('Bystander.1.go');
    const state = async (callsign) => (await client.call(`Controller.1.status@${callsign}`)).state;
    await until(async () => /deactivated/i.test(await state('Spinner')));
    t.match(server.log, /Spinner.*limits\.handlerms/);
    t.match(await state('Bystander'), /^activated/i);
  },
  { only: [quickJs] },
);

for (const mode of ['Off', 'Local']) {
  test(`console and log show objects, and debug only on request, with root.mode ${mode}`, async (t, box) => {
    const write = ({ context }) => {
      const loop = { name: 'a\nb', list: [1, 2n, null], bytes: Uint8Array.of(1, 2) };
      loop.self = loop;
      context.log.info('state', loop, new Map([['k', new Set([1])]]));
      console.warn('%s has %d%%', 'disk', 93.5, { mount: '/' });
      context.log.debug('detail', { a: 1 });
      console.debug('more detail');
      console.error('end');
      return Promise.resolve();
    };
    for (const loglevel of ['info', 'debug']) {
      const { server, run } = await startApiUser(box, { root: { mode } }, { loglevel });
      await run(write);
      await until(() => server.log.includes('ApiUser: end'));
      t.match(
        server.log,
        'ApiUser: state { name: "a\\nb", list: [1, 2n, null], bytes: Uint8Array [1, 2], self: [circular] } Map { "k" => Set { 1 } }',
      );
      t.match(server.log, 'ApiUser: disk has 93.5% { mount: "/" }');
      t.equal(
        countLines(server, /ApiUser: (detail { a: 1 }|more detail)/),
        loglevel === 'debug' ? 2 : 0,
      );
      await server.stop();
    }
  });

  test(`activation loads the script as it is now, with root.mode ${mode}`, async (t, box) => {
    const write = (word) =>
      writePlugin(
        box,
        'Changing',
        `return '${word} ' + part;`,
        "import { part } from './part.js';",
      );
    const entry = { ...write('old'), root: { mode } };
    const writePart = (source) => writeFileSync(box.path('scripts/part.js'), source);
    writePart("export const part = 'one';");
    const client = await (await box.start({ plugins: [entry] })).connect();
    const reload = async () => {
      await client.call('Controller.1.deactivate', { callsign: 'Changing' });
      await client.call('Controller.1.activate', { callsign: 'Changing' });
      return client.call('Changing.1.go');
    };
    t.equal(await reload(), 'old one');
    write('new');
    t.equal(await reload(), 'new one');
    writePart("export const part = 'two';");
    t.equal(await reload(), 'new two');
    writePart('export const part = ;');
    await t.rejects(reload());
    writePart("export const part = 'three';");
    t.equal(await reload(), 'new three');
  });
}

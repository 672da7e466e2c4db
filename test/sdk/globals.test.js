// The standard globals that belong to the plugin which calls them: timers and `console`.

import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startApiUser } from '../support/api-user.js';
import { node, quickJs, root, test, until } from '../support/server.js';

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
  // The timers start after an `await`, where no call tells who runs.
  const ticking = (name) =>
    writePlugin(
      box,
      name,
      `await null; setInterval(() => console.log('tick'), 5);
      const again = () => { console.log('tick'); setTimeout(again, 5); };
      again();`,
    );
  const server = await box.start({ plugins: [ticking('One'), ticking('Two')] });
  const client = await server.connect();
  await Promise.all([client.call('One.1.go'), client.call('Two.1.go')]);
  await until(() => countLines(server, /One: tick/) > 0);
  await client.call('Controller.1.deactivate', { callsign: 'One' });
  const waitForTwo = async () => {
    const before = countLines(server, /Two: tick/);
    await until(() => countLines(server, /Two: tick/) > before + 10);
  };
  await waitForTwo();
  const last = countLines(server, /One: tick/);
  await waitForTwo();
  t.equal(countLines(server, /One: tick/), last);
});

const reactivate = async (client, callsign) => {
  await client.call('Controller.1.deactivate', { callsign });
  await client.call('Controller.1.activate', { callsign });
};

test("a timer of the script's top level lasts as its variables do, until the script changes", async (t, box) => {
  const write = (word) =>
    writePlugin(
      box,
      'Top',
      'return { ...globalThis.ticks, calls: ++calls };',
      `let calls = 0;
      (globalThis.ticks ??= {}).${word} = 0;
      const tick = () => { globalThis.ticks.${word} += 1; setTimeout(tick, 2); };
      tick();`,
    );
  const client = await (await box.start({ plugins: [write('first')] })).connect();
  const go = () => client.call('Top.1.go');
  await go();
  await reactivate(client, 'Top');
  const kept = await go();
  t.equal(kept.calls, 2);
  await until(async () => (await go()).first > kept.first + 3);

  write('second');
  await reactivate(client, 'Top');
  const replaced = await go();
  t.equal(replaced.calls, 1);
  await until(async () => (await go()).second > replaced.second + 10);
  t.equal((await go()).first, replaced.first);
});

test('two callsigns of one script keep their own timers', async (t, box) => {
  // On Node.js the key's promise does not say which callsign it resumes.
  const body = `const ticks = ((globalThis.ticks ??= {})[this.context.callsign] ??= { own: 0, loop: 0 });
    if (!this.hasStarted) {
      this.hasStarted = true;
      setInterval(() => ticks.own++, 2);
      const loop = async () => {
        await crypto.subtle.generateKey({ name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
        ticks.loop++;
        setTimeout(loop, 2);
      };
      loop();
    }
    return globalThis.ticks;`;
  const entry = writePlugin(box, 'Twin', body);
  const plugins = ['A', 'B'].map((callsign) => ({ ...entry, callsign }));
  const client = await (await box.start({ plugins })).connect();
  await client.call('A.1.go');
  const read = () => client.call('B.1.go');
  await until(async () => (await read()).B.loop > 5);
  await client.call('Controller.1.deactivate', { callsign: 'A' });
  const before = await read();
  await until(async () => (await read()).B.loop > before.B.loop + 10);
  const after = await read();
  t.equal(after.A.own, before.A.own);
  t.ok(after.B.own > before.B.own);
});

test('work that outlasts an activation is not adopted by the next', async (t, box) => {
  const body = `if (globalThis.hasStarted) {
      while (!globalThis.hasResumed) await new Promise((resolve) => setTimeout(resolve, 5));
      await new Promise((resolve) => setTimeout(resolve, 20));
      return globalThis.hasFired ?? false;
    }
    const child = this.context.spawn(['sleep', '600'], { mayOutliveUs: true });
    globalThis.hasStarted = true;
    child.exited.then(() => {
      globalThis.hasResumed = true;
      setTimeout(() => { globalThis.hasFired = true; });
    });
    return child.pid;`;
  const client = await (await box.start({ plugins: [writePlugin(box, 'Late', body)] })).connect();
  const pid = await client.call('Late.1.go');
  await reactivate(client, 'Late').finally(() => process.kill(pid));
  t.equal(await client.call('Late.1.go'), false);
});

test(
  'a timeout that refreshes itself ends with its plugin',
  async (t, box) => {
    const body = `if (globalThis.ticks === undefined) {
        globalThis.ticks = 0;
        const timer = setTimeout(() => { globalThis.ticks++; timer.refresh(); }, 1);
      }
      const before = globalThis.ticks;
      await new Promise((resolve) => setTimeout(resolve, 30));
      return globalThis.ticks > before;`;
    const client = await (
      await box.start({ plugins: [writePlugin(box, 'Again', body)] })
    ).connect();
    t.equal(await client.call('Again.1.go'), true);
    await reactivate(client, 'Again');
    t.equal(await client.call('Again.1.go'), false);
  },
  { only: [node] },
);

test('a file that two scripts import is current for each of them', async (t, box) => {
  const plugins = ['One', 'Two'].map((name) =>
    writePlugin(box, name, 'return part;', "import { part } from './part.js';"),
  );
  const writePart = (part) =>
    writeFileSync(box.path('scripts/part.js'), `export const part = ${part};`);
  writePart(1);
  const client = await (await box.start({ plugins })).connect();
  for (const [callsign, part] of [
    ['One', 2],
    ['Two', 3],
  ]) {
    writePart(part);
    await reactivate(client, callsign);
    t.equal(await client.call(`${callsign}.1.go`), part);
  }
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
      console.log(
        new URL('http://box/a'),
        new Headers({ a: 'b' }),
        new Response(null, { status: 204 }),
      );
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
      t.match(server.log, 'http://box/a Headers { "a" => "b" } Response { status: 204, url: "" }');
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

test(
  'a program that embeds the server keeps its timers and output in a module that a plugin imports',
  async (t, box) => {
    const plugins = [writePlugin(box, 'Sharer', '', "import './shared.mjs';")];
    box.write(
      'scripts/shared.mjs',
      'export const later = (text) => setTimeout(() => console.log(text), 50);',
    );
    const program = box.write(
      'program.mjs',
      `import { start } from ${JSON.stringify(join(root, 'build/js/index.js'))};
      import { later } from './scripts/shared.mjs';
      const server = await start(${JSON.stringify(box.configure({ plugins }))});
      later('while it ran');
      await server.stop();
      later('after it stopped');`,
    );
    const { stdout } = await promisify(execFile)(process.execPath, [program]);
    t.equal(stdout, 'while it ran\nafter it stopped\n');
  },
  { only: [node] },
);

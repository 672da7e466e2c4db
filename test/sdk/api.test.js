// The public API, as an outside plugin sees it.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { startApiUser } from '../support/api-user.js';
import { isRunning, root, test, until } from '../support/server.js';

test('the manual names every export, and the released ones are all there', async (t, box) => {
  const { run } = await startApiUser(box);
  const names = await run(({ modules }) => Object.values(modules).flatMap(Object.keys));
  const manual = ['plugins.md', 'plugin-api.md']
    .map((page) => readFileSync(join(root, 'docs', page), 'utf8'))
    .join('');
  const isDocumented = (name) => new RegExp(`\`(new )?${name}[\`(]`).test(manual);
  t.strictSame(
    names.filter((name) => !isDocumented(name)),
    [],
  );
  const released = `RpcError bytes argumentList event method property Plugin alsoNamed anything array
    boolean integer number object oneOf optional Refusal string`;
  t.strictSame(
    released.split(/\s+/).filter((name) => !names.includes(name)),
    [],
  );
  t.equal(await run(({ Refusal, ValidationError }) => Refusal === ValidationError), true);
});

for (const mode of ['Off', 'Local']) {
  test(`a job downloads, calls back and fails with its code, with root.mode ${mode}`, async (t, box) => {
    const content = 'the file';
    const origin = createHttpServer((_, response) => response.end(content)).listen(0, '127.0.0.1');
    t.teardown(() => origin.close());
    await once(origin, 'listening');
    const { server, run } = await startApiUser(box, {
      root: { mode },
      configuration: { proxy: '' },
    });
    const job = async ({ download, context, input }) => {
      const progress = (bytes) => context.plugin.notify('progress', bytes);
      await download({ ...input, progress });
      context.log.info('downloaded');
      return context.plugin.call('double', 21);
    };
    const start = async ({ context, input: { source, ...input } }) => {
      let bytes;
      const progress = (count) => {
        bytes = count;
      };
      const running = await context.startJob({ source, input }, { progress, double: (n) => 2 * n });
      return [await running.result, bytes];
    };
    const input = {
      source: String(job),
      from: `http://127.0.0.1:${origin.address().port}/file`,
      to: box.path('file'),
      sha256: createHash('sha256').update(content).digest('hex'),
    };
    t.strictSame(await run(start, input), [42, content.length]);
    t.equal(box.read('file'), content);
    t.match(server.log, 'ApiUser: downloaded');
    await t.rejects(run(start, { ...input, sha256: '00' }), /unverified: sha256 does not match/);
    await t.rejects(
      run(({ download, input }) => download(input), input),
      /only in a job/,
    );
  });
}

test('a job, a child and a socket end with their plugin', async (t, box) => {
  const daemon = createServer().listen(box.path('daemon.sock'));
  t.teardown(() => daemon.close());
  const accepted = once(daemon, 'connection');
  const { server, client, run } = await startApiUser(box);
  await run(
    async ({ context, input }) => {
      const job = await context.startJob({ source: '() => new Promise(() => {})' });
      job.result.catch(() => {});
      context.spawn(['sleep', '1000']);
      await context.connect(input);
    },
    { path: box.path('daemon.sock') },
  );
  const [socket] = await accepted;
  const closed = once(socket.resume(), 'close');
  const children = server.children();
  t.equal(children.length, 2);
  await client.call('deactivate', { callsign: 'ApiUser' });
  await closed;
  t.ok(await until(() => !children.some(isRunning)));
});

test("a child's input and output are streams", async (t, box) => {
  const { run } = await startApiUser(box);
  const result = await run(async ({ context, describeExit }) => {
    const child = context.spawn(['sh', '-c', 'head -c 3000000 | wc -c; exit 3']);
    const [input, output] = child.stdio;
    await input.write(new Uint8Array(3_000_000));
    let text = '';
    for await (const bytes of output) {
      text += new TextDecoder().decode(bytes);
    }
    const exit = describeExit(await child.exited);
    return [text, exit, await input.write('late').catch(({ code }) => code)];
  });
  t.strictSame(result, ['3000000\n', 'exited with status 3', 'EPIPE']);
});

test('a back-off doubles up to its limit, or follows its schedule', async (t, box) => {
  const { run } = await startApiUser(box);
  const delays = (options) =>
    run(({ Backoff, input }) => {
      const backoff = new Backoff(input);
      const first = Array.from({ length: 4 }, () => backoff.next());
      backoff.reset();
      return [...first, backoff.next()];
    }, options);
  t.strictSame(await delays({ initialMs: 10, maxMs: 50 }), [10, 20, 40, 50, 10]);
  t.strictSame(await delays({ scheduleMs: [5, 7] }), [5, 7, 7, 7, 5]);
  const jittered = await delays({ scheduleMs: [100], jitter: [0.5, 0.75] });
  t.equal(new Set(jittered.filter((delay) => delay >= 50 && delay <= 75)).size, 5);
});

test('a URL is split as it was written', async (t, box) => {
  const { run } = await startApiUser(box);
  const split = (url) => run(({ splitUrl, input }) => splitUrl(input.url), { url });
  t.strictSame(await split('HTTPS://a:b@[::1]:443/x/../%7e?q=1#f'), {
    scheme: 'https',
    userinfo: 'a:b',
    host: '[::1]',
    hostname: '::1',
    port: 443,
    authority: 'a:b@[::1]:443',
    path: '/x/../%7e',
    query: 'q=1',
    fragment: 'f',
  });
  const [host, port] = ['box', 80];
  t.strictSame(await split('box:80'), {
    host,
    hostname: host,
    port,
    authority: 'box:80',
    path: '',
  });
  t.match(await split('box:80?next=http://a'), { host, port, query: 'next=http://a' });
  const malformed = ['', 'http://', 'http://box:65536', 'http://box:x', 'http://a b', '/path'];
  for (const url of [...malformed, 'https:/box']) {
    t.equal(await split(url), null, url);
  }
});

test('a download takes a digest in capitals, and never copies a file onto itself', async (t, box) => {
  const { run } = await startApiUser(box, { configuration: { folders: [box.path('.')] } });
  const from = box.path('source');
  writeFileSync(from, 'the file');
  const sha256 = createHash('sha256').update('the file').digest('hex').toUpperCase();
  const source = String(({ download, input }) => download(input));
  const start = async ({ context, input: { source, ...input } }) =>
    (await context.startJob({ source, input })).result;
  await run(start, { source, from, to: box.path('copy'), sha256 });
  t.equal(readFileSync(box.path('copy'), 'utf8'), 'the file');
  await t.rejects(run(start, { source, from, to: from }), /forbidden: .* are the same file/);
  t.equal(readFileSync(from, 'utf8'), 'the file');
});

test('a job that calls a handler which does not exist is told its name', async (t, box) => {
  const { run } = await startApiUser(box);
  const source = String(({ context }) => context.plugin.call('progres'));
  const start = async ({ context, input }) => (await context.startJob(input, {})).result;
  await t.rejects(run(start, { source }), /there is no handler named progres/);
});

test('usual mistakes with timers and signals are named, and kill has a default', async (t, box) => {
  const { run } = await startApiUser(box);
  await t.rejects(
    run(async ({ context }) => context.after(() => {}, 10)),
    /milliseconds first/,
  );
  const kill = async ({ context, input }) => {
    const child = context.spawn(['sleep', '600']);
    child.kill(input.signal);
    return (await child.exited).signal;
  };
  t.equal(await run(kill), 15);
  await t.rejects(run(kill, { signal: 15 }), /must be one of .*SIGTERM/);
});

// The streams of a child process, and their descriptors.

import { startApiUser } from '../support/api-user.js';
import { instrumented, quickJs, test, until } from '../support/server.js';

for (const mode of ['Off', 'Local']) {
  test(`a child is talked to, and its input is ended, with root.mode ${mode}`, async (t, box) => {
    const { run } = await startApiUser(box, { root: { mode } });
    const result = await run(async ({ context }) => {
      const child = context.spawn(['sh', '-c', 'read a; echo "<$a>"; sort /dev/stdin; echo e >&2']);
      const [input, output, errors] = child.stdio;
      const lines = output.lines();
      await input.write('first\n');
      const heard = [(await lines.next()).value];
      // This is more than a pipe holds, so `end` has to wait for it.
      input.write(`${'b\n'.repeat(50_000)}a\n`);
      await input.end();
      let count = 0;
      heard.push((await lines.next()).value);
      for await (const _ of lines) {
        ++count;
      }
      const exit = await child.exited;
      return [...heard, count, exit, new TextDecoder().decode(await errors.read())];
    });
    t.strictSame(result, ['<first>', 'a', 50_000, { status: 0, signal: 0 }, 'e\n']);
  });
}

test('descriptors are released, whether or not the output is read', async (t, box) => {
  const { server, run } = await startApiUser(box);
  await run(({ context }) => context.spawn(['true']).exited);
  const before = server.descriptors();
  const signal = await run(async ({ context }) => {
    for (let round = 0; round < 25; ++round) {
      const child = context.spawn(['echo', 'hi']);
      for await (const _ of child.stdio[1]) {
        // Only the end matters.
      }
      await child.exited;
      await context.spawn(['echo', 'hi'], { stdio: ['pipe', 'pipe', 'pipe', 'pipe'] }).exited;
    }
    globalThis.unread = context.spawn(['head', '-c', '60000', '/dev/zero']);
    await globalThis.unread.exited;
    const endless = context.spawn(['yes']);
    for await (const _ of endless.stdio[1]) {
      break;
    }
    return (await endless.exited).signal;
  });
  t.equal(signal, 13, 'leaving the loop closes the pipe');
  t.ok(await until(() => server.descriptors() <= before));
  const size = await run(async () => {
    let size = 0;
    for await (const bytes of globalThis.unread.stdio[1]) {
      size += bytes.length;
    }
    return size;
  });
  t.equal(size, 60000, 'the output outlasts its descriptor');
});

test('output that no one reads is bounded, also after the exit', async (t, box) => {
  const { server, run } = await startApiUser(box);
  const memory = server.memory();
  const codes = await run(async ({ context }) => {
    const running = context.spawn(['yes']);
    const parent = context.spawn(['sh', '-c', 'yes &']);
    await parent.exited;
    const blocked = running.stdio[0].write(new Uint8Array(200_000)).catch(({ code }) => code);
    await new Promise((resolve) => context.after(200, resolve));
    parent.stdio[1].close();
    running.kill('SIGKILL');
    return [await blocked, await running.stdio[1].write('x').catch(({ code }) => code)];
  });
  t.strictSame(codes, ['EPIPE', 'EPIPE']);
  if (box.host === quickJs && !instrumented) {
    t.ok(server.memory('VmHWM') - memory < 4096, `grew by ${server.memory('VmHWM') - memory} kB`);
  }

  const start = (command, options) =>
    run(async ({ context, input }) => context.spawn(input.command, input.options).pid, {
      command,
      options,
    });
  for (const command of ['echo hi', [], ['echo', 1]]) {
    await t.rejects(start(command), /TypeError: a command must be an array of strings/);
  }
  await t.rejects(start(['true'], { stdio: 'pipe' }), /TypeError: stdio must be an array/);
  await t.rejects(start(['true'], { stdio: ['pipe', 'pip'] }), /TypeError: stdio\[1\] .* not pip/);
  await t.rejects(start(['true'], { stdio: ['file'] }), /TypeError: stdio\[0\] .* logFile/);
  await t.rejects(start([box.path('absent')]), /ENOENT: cannot run .*absent/);
});

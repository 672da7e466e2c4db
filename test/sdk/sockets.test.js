// Unix and TCP sockets, through a plugin's context. Nothing is sent beyond loopback.

import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, renameSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { startApiUser } from '../support/api-user.js';
import { instrumented, quickJs, test, until } from '../support/server.js';

const host = '127.0.0.1';
const hasIpv6 =
  existsSync('/proc/net/if_inet6') && / lo$/m.test(readFileSync('/proc/net/if_inet6', 'utf8'));

async function serve(t, address, onConnection) {
  const daemon = createServer({ allowHalfOpen: true }, (socket) => {
    socket.on('error', () => {});
    t.teardown(() => socket.destroy());
    onConnection?.(socket);
  }).listen(address);
  t.teardown(() => daemon.close());
  await once(daemon, 'listening');
  return daemon;
}

for (const mode of ['Off', 'Local']) {
  test(`a plugin connects, listens and half-closes, with root.mode ${mode}`, async (t, box) => {
    const { server, client, run } = await startApiUser(box, { root: { mode } });
    const pid = mode === 'Local' ? server.children()[0] : server.pid;
    const shout = async (socket) => {
      const chunks = [];
      socket.on('data', (bytes) => chunks.push(bytes));
      socket.on('end', () => socket.end(chunks.join('').toUpperCase()));
    };
    const ask = async ({ context, input }) => {
      const socket = await context.connect(input.address);
      socket.write('one\n');
      socket.write(new TextEncoder().encode('two'));
      await socket.end();
      const lines = [];
      for await (const line of socket.lines()) {
        lines.push(line);
      }
      return { lines, peer: socket.peer, late: await socket.write('x').catch(({ code }) => code) };
    };
    const answer = async ({ context, input }) => {
      const listener = await context.listenOn(input.address, { allowHalfOpen: true });
      (async () => {
        for await (const socket of listener) {
          const lines = [];
          for await (const line of socket.lines()) {
            lines.push(line);
          }
          await socket.write(JSON.stringify({ lines, peer: socket.peer }));
          await socket.end();
        }
      })();
      return listener.address;
    };
    const unixPeer = {
      transport: 'unix',
      uid: process.getuid(),
      gid: process.getgid(),
      pid: process.pid,
    };
    const tcpPeer = (address) => ({ transport: 'tcp', address, onThisMachine: true });

    await serve(t, box.path('daemon.sock'), shout);
    const { port } = (await serve(t, { host, port: 0 }, shout)).address();
    for (const [address, peer] of [
      [{ path: box.path('daemon.sock') }, unixPeer],
      [
        { host, port },
        { ...tcpPeer(host), port },
      ],
      [
        { host: 'localhost', port },
        { ...tcpPeer(host), port },
      ],
    ]) {
      t.strictSame(await run(ask, { address }), { lines: ['ONE', 'TWO'], peer, late: 'EPIPE' });
    }

    const listening = [];
    for (const [address, peer] of [
      [{ path: box.path('plugin.sock') }, unixPeer],
      [{ host: 'localhost', port: 0 }, tcpPeer(host)],
      ...(hasIpv6 ? [[{ host: '::1', port: 0 }, tcpPeer('::1')]] : []),
    ]) {
      const bound = await run(answer, { address });
      listening.push(bound);
      t.has(JSON.parse(await text(connect(bound).end('a\r\nb'))), { lines: ['a', 'b'], peer });
      t.match((await run(ask, { address: bound })).lines, [/"one","two"/]);
    }

    const abstract = { path: `@thunderlet-${randomUUID()}` };
    await run(answer, { address: abstract });
    t.match(
      readFileSync('/proc/net/unix', 'utf8'),
      `${abstract.path}\n`,
      'the name has no padding',
    );
    t.equal((await run(ask, { address: abstract })).peer.pid, pid);

    const idle = connect(listening[1]).on('error', () => {});
    await once(idle, 'connect');
    const closed = new Promise((resolve) => idle.resume().on('close', resolve));
    await client.call('deactivate', { callsign: 'ApiUser' });
    await closed;
    t.notOk(existsSync(box.path('plugin.sock')));
    await t.rejects(once(connect(listening[1]), 'connect'), { code: 'ECONNREFUSED' });
  });
}

test('a failure has a code and names the address, and a socket file is handled safely', async (t, box) => {
  const { run } = await startApiUser(box);
  const open = (name, address, options) =>
    run(
      async ({ context, input }) => void (await context[input.name](input.address, input.options)),
      { name, address, options },
    );

  const daemon = await serve(t, { host, port: 0 }, (socket) =>
    socket.once('data', () => socket.resetAndDestroy()),
  );
  const { port } = daemon.address();
  await t.rejects(open('listenOn', { host, port }), RegExp(`EADDRINUSE: .* ${host} port ${port}`));
  await t.rejects(
    run(
      async ({ context, input }) => {
        const socket = await context.connect(input);
        await socket.write('hello');
        await socket.read();
      },
      { host, port },
    ),
    RegExp(`ECONNRESET: cannot read from ${host} port ${port}`),
  );
  daemon.close();
  await t.rejects(
    open('connect', { host: 'localhost', port }),
    RegExp(`ECONNREFUSED: cannot connect to localhost port ${port}`),
  );
  await t.rejects(open('connect', { path: box.path('none') }), /ENOENT: cannot connect to .*none/);
  // A name of this length is refused before any name server is asked.
  await t.rejects(open('connect', { host: 'a'.repeat(300), port }), /E\w+: cannot find aaa/);
  await t.rejects(open('listenOn', { path: box.path('a'.repeat(120)) }), /ENAMETOOLONG/);
  for (const [name, address, options, cause] of [
    ['connect', box.path('none'), {}, 'must be an object'],
    ['connect', { port }, {}, 'needs a host'],
    ['connect', { host, port: 65536 }, {}, 'port must be'],
    ['connect', { host, port, path: box.path('none') }, {}, 'either a path'],
    ['connect', { host, port }, { timeoutMs: 0 }, 'timeoutMs'],
    ['listenOn', { path: '' }, {}, 'path must be'],
    ['listenOn', { path: box.path('none') }, { mode: '660' }, 'mode must be'],
  ]) {
    await t.rejects(open(name, address, options), RegExp(`TypeError: .*${cause}`));
  }

  await t.rejects(
    open('listenOn', { path: box.write('file', 'precious') }),
    /EEXIST: .*file: it exists and is not a socket/,
  );
  t.equal(box.read('file'), 'precious');

  const live = await serve(t, box.path('live.sock'));
  await t.rejects(open('listenOn', { path: box.path('live.sock') }), /EADDRINUSE: .*live.sock/);
  const path = box.path('stale.sock');
  renameSync(box.path('live.sock'), path);
  live.close();
  await open('listenOn', { path }, { mode: 0o600 });
  t.equal(statSync(path).mode & 0o777, 0o600);
  await t.resolves(open('connect', { path }));

  await run(
    async ({ context, input: { path } }) => {
      const listener = await context.listenOn({ path });
      await context.files.replace(path, 'a successor');
      listener.close();
    },
    { path: box.path('taken.sock') },
  );
  t.equal(box.read('taken.sock'), 'a successor');
});

test('a connection to a full queue times out, or ends with the plugin', async (t, box) => {
  const { server, client, run } = await startApiUser(box);
  // Node.js accepts at once, so the listeners are in a process that then blocks until it is killed.
  const source = `const { createServer } = require('net');
    createServer().listen({ path: process.argv[1], backlog: 1 });
    const tcp = createServer().listen({ host: '${host}', port: 0, backlog: 1 }, () => {
      require('fs').writeSync(1, tcp.address().port + '\\n');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    });`;
  const path = box.path('full.sock');
  const daemon = spawn(process.execPath, ['-e', source, path], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  t.teardown(() => daemon.kill('SIGKILL'));
  const port = Number((await once(daemon.stdout, 'data'))[0]);
  const before = server.descriptors();
  for (const address of [{ path }, { host, port }]) {
    const fill = async ({ context, input }) => {
      for (;;) {
        await context.connect(input.address, { timeoutMs: 200 });
      }
    };
    await t.rejects(run(fill, { address }), /ETIMEDOUT: cannot connect to .*(full.sock|port \d+)/);
    await run(
      async ({ context, input }) => {
        context
          .connect(input.address, { timeoutMs: Infinity })
          .catch((error) => context.log.info(`gave up: ${error.message}`));
      },
      { address },
    );
  }
  await client.call('deactivate', { callsign: 'ApiUser' });
  await server.logged(/gave up: .*deactivated.*gave up: .*deactivated/s);
  t.ok(await until(() => server.descriptors() <= before));
});

test('lines are cut across reads and bounded, and descriptors are released', async (t, box) => {
  const { server, run } = await startApiUser(box);
  const path = box.path('own.sock');
  const split = (pieces, options) =>
    run(
      async ({ context, input: { path, pieces, options } }) => {
        const listener = await context.listenOn({ path });
        const writer = await context.connect({ path });
        const reader = await listener.accept();
        listener.close();
        (async () => {
          for (const piece of pieces) {
            await writer.write(typeof piece === 'string' ? piece : new Uint8Array(piece));
            await new Promise((resolve) => context.after(2, resolve));
          }
        })()
          .catch(() => {})
          .finally(writer.close);
        const lines = [];
        for await (const line of reader.lines(options)) {
          lines.push(line);
        }
        return lines;
      },
      { path, pieces, options },
    );
  t.strictSame(await split(['a\n\nb', [0xc3], [0xa9, 13], '\n', [0xff]]), [
    'a',
    '',
    'bé',
    '\ufffd',
  ]);
  const before = server.descriptors();
  t.strictSame(await split(['abc\r', '\n'], { maxBytes: 3 }), ['abc']);
  await t.rejects(split(['ab', 'cd\n'], { maxBytes: 3 }), /EFBIG: .*own.sock .* more than 3 bytes/);
  await t.rejects(split(['x'.repeat(65537)]), /more than 65536 bytes/);

  const { port } = (await serve(t, { host, port: 0 }, (socket) => socket.end('a\nb\n'))).address();
  await run(
    async ({ context, input }) => {
      for (let round = 0; round < 20; ++round) {
        for await (const _ of await context.connect(input)) {
          // Reading to the end closes the socket.
        }
        for await (const _ of (await context.connect(input)).lines()) {
          break;
        }
      }
      const listener = await context.listenOn({ host: input.host, port: 0 });
      const socket = await context.connect(listener.address);
      for await (const accepted of listener) {
        accepted.close();
        break;
      }
      await socket.read();
    },
    { host, port },
  );
  t.ok(await until(() => server.descriptors() <= before));
});

test('a slow side holds back the other, and clients wait until they are accepted', async (t, box) => {
  const { server, run } = await startApiUser(box);
  const path = box.path('plugin.sock');
  await run(
    async ({ context, input: { path } }) => {
      globalThis.listener = await context.listenOn({ path });
    },
    { path },
  );
  const [descriptors, memory] = [server.descriptors(), server.memory()];
  const clients = Array.from({ length: 10 }, () => connect(path).on('error', () => {}));
  t.teardown(() => clients.map((each) => each.destroy()));
  await Promise.all(clients.map((each) => once(each, 'connect')));
  const [first] = clients;
  const total = 48 * 2 ** 20;
  first.end(Buffer.alloc(total));
  await run(
    async ({ context, input }) => {
      globalThis.socket = await globalThis.listener.accept();
      globalThis.received = (await globalThis.socket.read()).length;
      globalThis.sent = 0;
      globalThis.writing = (async () => {
        for (
          const block = new Uint8Array(65536);
          globalThis.sent < input.total;
          globalThis.sent += block.length
        ) {
          await globalThis.socket.write(block);
        }
      })();
      await new Promise((resolve) => context.after(200, resolve));
    },
    { total },
  );
  t.equal(server.descriptors(), descriptors + 1);
  t.ok(first.writableLength > 0, 'the client is held back');
  t.ok((await run(async () => globalThis.sent)) < 2 ** 21, 'the plugin is held back');

  let count = 0;
  const ended = once(
    first.on('data', (bytes) => {
      count += bytes.length;
    }),
    'end',
  );
  const received = await run(async () => {
    await globalThis.writing;
    for await (const bytes of globalThis.socket) {
      globalThis.received += bytes.length;
    }
    return globalThis.received;
  });
  await ended;
  t.strictSame([received, count], [total, total]);
  // V8 collects when it likes, so only QuickJS's peak says what was held.
  if (box.host === quickJs && !instrumented) {
    t.ok(server.memory('VmHWM') - memory < 4096, `grew by ${server.memory('VmHWM') - memory} kB`);
  }
});

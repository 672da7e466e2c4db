// UDP through a plugin's context. A socket that is bound to 127.0.0.1 sends on loopback only.

import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { startApiUser } from '../support/api-user.js';
import { test, until } from '../support/server.js';

const host = '127.0.0.1';

for (const mode of ['Off', 'Local']) {
  test(`datagrams come and go, with root.mode ${mode}`, async (t, box) => {
    const { client, run } = await startApiUser(box, { root: { mode } });
    const { port } = await run(
      async ({ context, input }) => {
        const socket = await context.bindUdp({ host: input.host, port: 0 });
        (async () => {
          for await (const { bytes, from } of socket) {
            await socket.send(bytes.reverse(), { host: 'localhost', port: from.port });
          }
        })();
        return socket.address;
      },
      { host },
    );
    const peer = createSocket('udp4').bind(0, host);
    t.teardown(() => peer.close());
    for (const message of ['abc', '', `${'x'.repeat(65506)}y`]) {
      peer.send(message, port, host);
      const [reply] = await once(peer, 'message');
      t.ok(String(reply.reverse()) === message, `${message.length} bytes`);
    }
    const bind = async ({ context, input }) => (await context.bindUdp(input)).address;
    await t.rejects(run(bind, { host, port }), RegExp(`EADDRINUSE: .* ${host} port ${port}`));
    await client.call('deactivate', { callsign: 'ApiUser' });
    await client.call('activate', { callsign: 'ApiUser' });
    t.strictSame(await run(bind, { host, port }), { host, port });
  });
}

test('broadcast and multicast work when they are asked for', async (t, box) => {
  const { server, run } = await startApiUser(box);
  const before = server.descriptors();
  const results = await run(
    async ({ context, input: { host } }) => {
      const codeOf = (work) => (async () => work())().catch(({ code, name }) => code ?? name);
      const next = async (socket) => new TextDecoder().decode((await socket.receive()).bytes);
      const plain = await context.bindUdp({ host, port: 0 });
      const sender = await context.bindUdp({ host, port: 0 }, { broadcast: true });
      const everyone = await context.bindUdp({ host: '127.255.255.255', port: 0 });
      await sender.send('all', everyone.address);

      const group = '239.255.77.1';
      const first = await context.bindUdp({ host: group, port: 0 }, { reuseAddress: true });
      const second = await context.bindUdp(first.address, { reuseAddress: true });
      first.joinGroup(group, 'lo');
      await sender.send('one', first.address);
      const one = await next(first);
      second.joinGroup(group, 'lo');
      first.leaveGroup(group, 'lo');
      await sender.send('two', first.address);

      const results = {
        heard: [await next(everyone), one, await next(second)],
        unasked: await codeOf(() => plain.send('all', everyone.address)),
        large: await codeOf(() => plain.send(new Uint8Array(65508), sender.address)),
        noInterface: await codeOf(() => first.joinGroup(group, 'absent0')),
        noAddress: await codeOf(() => plain.send('x')),
      };
      const pending = first.receive();
      for (const socket of [plain, sender, everyone, first, second]) {
        socket.close();
      }
      const closed = await codeOf(() => plain.send('x', sender.address));
      return { ...results, closed, isEnded: (await pending) === undefined };
    },
    { host },
  );
  t.strictSame(results, {
    heard: ['all', 'one', 'two'],
    unasked: 'EACCES',
    large: 'EMSGSIZE',
    noInterface: 'ENODEV',
    noAddress: 'TypeError',
    closed: 'EBADF',
    isEnded: true,
  });
  t.ok(await until(() => server.descriptors() <= before));
});

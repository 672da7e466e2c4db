// Abusive clients, against the default limits. Each must be refused, while a well-behaved client,
// the bystander, is still served.

import { request } from '../support/clients.js';
import { codes } from '../support/error-codes.js';
import { frame, opcodes, post, Raw } from '../support/raw.js';
import { dictionary, instrumented, quickJs, sample, test, until } from '../support/server.js';

const peakKb = 24_000_000 / 1024;
const huge = 64_000_000;
const piece = Buffer.alloc(1_000_000, 'x');

/** Defines a test that runs `misbehave(t, server)` while the bystander keeps making calls. */
function fault(name, misbehave, { limits, ...options } = {}) {
  test(name, async (t, box) => {
    const server = await box.start({ plugins: [dictionary(), sample()], limits }, options);
    const bystander = await server.connect();
    const answers = new Set();
    let over = false;
    const calling = (async () => {
      while (!over) {
        answers.add(await bystander.call('Sample.1.level'));
        await new Promise((resolve) => setTimeout(resolve, 2));
      }
    })();
    await Promise.race([misbehave(t, server), calling]);
    over = true;
    await calling;
    t.strictSame([...answers, await bystander.call('Sample.1.level')], [40, 40], 'the bystander');
    if (box.host === quickJs) {
      const peak = server.memory('VmHWM');
      await t.test('the peak', { skip: instrumented }, async (t) =>
        t.ok(peak < peakKb, `${peak} kB`),
      );
    }
  });
}

/**
 * Keeps sending, like a client that reads nothing until it has sent everything. Returns how many
 * bytes were sent before the server's refusal arrived.
 */
async function sendHugeMessage(raw, start) {
  raw.write(start);
  let sentBeforeError = 0;
  for (let sent = 0; sent < huge && !raw.ended; sent += piece.length) {
    if (raw.bytes.length === 0) {
      sentBeforeError += piece.length;
    }
    await new Promise((resolve) => raw.socket.write(piece, () => setTimeout(resolve)));
  }
  return sentBeforeError;
}

fault('a message of 64 MB is refused early', async (t, server) => {
  const chunked = 'POST /jsonrpc HTTP/1.1\r\nHost: 127.0.0.1\r\nTransfer-Encoding: chunked\r\n\r\n';
  const ways = [
    [Raw.openWebSocket(server.port), frame(opcodes.text, '', { length: huge })],
    [Raw.open(server.port), post('').replace('Length: 0', `Length: ${huge}`)],
    [Raw.open(server.port), `${chunked}${huge.toString(16)}\r\n`],
    [Raw.open(server.socket), '{"params":"'],
    [Raw.open(server.socket), Buffer.from(`81a170db${huge.toString(16).padStart(8, '0')}`, 'hex')],
  ];
  await Promise.all(
    ways.map(async ([opening, start]) => {
      const raw = await opening;
      t.ok((await sendHugeMessage(raw, start)) < huge / 2, 'it is refused before the rest is sent');
      t.match(await raw.end(), 'limits.messagebytes');
    }),
  );
});

fault('nesting 200,000 deep is refused', async (t, server) => {
  const depth = 200_000;
  const json = (open, close) =>
    `{"id":1,"method":"Sample.1.echo","params":${open.repeat(depth)}0${close.repeat(depth)}}`;
  const packed = Buffer.from(`82a2696401a170${'91'.repeat(depth)}00`, 'hex');
  for (const [client, message] of [
    [await server.connect(), json('[', ']')],
    [await server.connect(), json('{"":', '}').slice(0, -1)],
    [await server.connectSocket(), json('[', ']')],
    [await server.connect({ protocol: 'msgpack' }), packed],
    [await server.connectSocket({ msgpack: true }), packed],
  ]) {
    client.write(message);
    t.match(await client.next(), {
      error: { code: codes.ERROR_INVALID_ENVELOPPE, message: 'limits.nesting' },
    });
  }
});

fault('subscribers that never read are disconnected', async (t, server) => {
  const count = 20;
  for (let index = 0; index < count; index++) {
    const stalled = await (index % 2 ? server.connect() : server.connectSocket());
    await stalled.call('Sample.1.register', { event: 'noise', id: 'me' });
    stalled.socket.pause();
    t.teardown(() => stalled.socket[index % 2 ? 'terminate' : 'destroy']());
  }
  const publisher = await server.connect();
  const listening = async () => (await publisher.call('Controller.1.links')).length - 2;
  // Events this short are copied for each subscriber.
  const emitCalls = Array(50).fill(request(undefined, 'Sample.1.shout', { bytes: 4000 }));
  await until(async () => {
    publisher.send(emitCalls);
    return (await listening()) === 0;
  });
  t.equal(server.log.match(/refused .*limits.(unsent|buffered)bytes/g).length, count);
});

fault(
  'hundreds of slow handshakes time out',
  async (t, server) => {
    const connections = [];
    while (connections.length < 600) {
      connections.push(await Raw.open(server.port));
      connections.at(-1).write(`GET /jsonrpc HTTP/1.1\r\nSlow: ${'x'.repeat(15_000)}`);
    }
    const ends = await Promise.all(connections.map((raw) => raw.end()));
    t.strictSame(
      ends.filter((end) => !/408.*limits.handshakems/s.test(end)),
      [],
    );
  },
  { limits: { handshakems: 4000 } },
);

fault(
  'hundreds of unfinished large messages are held to limits.bufferedbytes',
  async (t, server) => {
    for (let count = 0; count < 200; count++) {
      const raw = await Raw.openWebSocket(server.port);
      raw.write(frame(opcodes.text, '', { length: 1_000_000 }), piece.subarray(0, 300_000));
      t.teardown(() => raw.socket.destroy());
    }
    t.ok(await server.logged(/limits.bufferedbytes/));
  },
);

fault(
  'the server recovers from running out of descriptors',
  async (t, server) => {
    const connections = await Promise.all(Array.from({ length: 200 }, () => Raw.open(server.port)));
    await server.logged(/no file descriptor is left/);
    await until(() => connections.filter(({ ended }) => ended).length > 200 - 64);
    for (const raw of connections) {
      raw.socket.destroy();
    }
    t.ok(await until(() => server.connect().catch(() => false)), 'places come free');
  },
  { wrapper: ['prlimit', '--nofile=64'] },
);

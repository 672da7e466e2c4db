import fc from 'fast-check';
import { pack, unpack } from 'msgpackr';
import { request } from '../support/clients.js';
import { closeCodes, codes } from '../support/error-codes.js';
import { Raw } from '../support/raw.js';
import { dictionary, sample, test } from '../support/server.js';

const config = { plugins: [dictionary(), sample()] };
const transports = {
  WebSocket: (server) => server.connect({ protocol: 'msgpack' }),
  'the Unix socket': (server) => server.connectSocket({ msgpack: true }),
};

for (const [name, connect] of Object.entries(transports)) {
  test(`calls, errors and batches work over ${name}`, async (t, box) => {
    const server = await box.start(config);
    const client = await connect(server);
    const value = 'Zoë 😀'.repeat(20_000);
    await client.call('Dictionary.1.set', { path: '/', key: 'k', value, type: 'PersistentKey' });
    t.ok(
      (await (await server.connect()).call('Dictionary.1.get', { path: '/', key: 'k' })) === value,
    );
    await client.call('Dictionary.1.set', { path: '/', key: 'k', value: { a: [1] } });
    t.equal(await client.call('Dictionary.1.get', { path: '/', key: 'k' }), '{"a":[1]}');
    t.match(await client.callForError('Dictionary.1.get', {}), {
      code: codes.ERROR_BAD_REQUEST,
      message: 'params.path',
    });

    client.send([
      request(2n ** 63n + 1n, 'Sample.1.echo', Buffer.from([0, 255])),
      { method: 'x' },
      5,
    ]);
    t.match(await client.next(), [
      { jsonrpc: '2.0', id: 2n ** 63n + 1n, result: Buffer.from([0, 255]) },
      { id: null, error: { code: codes.ERROR_INVALID_ENVELOPPE, message: 'must be an object' } },
    ]);
  });

  test(`any value passes through unchanged over ${name}`, async (t, box) => {
    const client = await connect(await box.start(config));
    const values = fc.sample(fc.jsonValue({ stringUnit: 'binary' }), { seed: 3, numRuns: 300 });
    const echoed = await Promise.all(values.map((value) => client.call('Sample.1.echo', value)));
    t.strictSame(
      echoed,
      values.map((value) => unpack(pack(value))),
    );
  });
}

test('a message may arrive a byte at a time', async (t, box) => {
  const raw = await Raw.open((await box.start(config)).socket);
  await raw.writeByteByByte(pack(request('a', 'Sample.1.echo', [70000, 'x'.repeat(40), {}])));
  raw.socket.end();
  await raw.end();
  t.strictSame(unpack(raw.bytes), { jsonrpc: '2.0', id: 'a', result: [70000, 'x'.repeat(40), {}] });
});

test('bad MessagePack is refused', async (t, box) => {
  const server = await box.start(config);
  const client = await server.connect({ protocol: 'msgpack' });
  const call = pack(request(1, 'Sample.1.echo', 'ab'));
  for (const [what, bytes, code] of [
    ['cut short', call.subarray(0, -1), codes.PARSE_ERROR],
    ['two values', Buffer.concat([call, call]), codes.PARSE_ERROR],
    ['not UTF-8', Buffer.concat([call.subarray(0, -1), Buffer.from([0xff])]), codes.PARSE_ERROR],
    [
      'a key that is a list',
      pack(request(1, 'Sample.1.echo', new Map([[[], 1]]))),
      codes.PARSE_ERROR,
    ],
    ['an extension type', pack(request(1, 'Sample.1.echo', new Date())), codes.PARSE_ERROR],
    [
      'too deep',
      Buffer.concat([call.subarray(0, -3), Buffer.alloc(200_000, 0x91)]),
      codes.ERROR_INVALID_ENVELOPPE,
    ],
  ]) {
    client.write(bytes);
    t.match(await client.next(), { error: { code } }, what);
  }
  client.write('{}');
  t.equal(await client.closed, closeCodes.UNSUPPORTED_DATA, 'a text frame');

  for (const header of ['81dbffffffff', 'ddffffffff']) {
    const stream = await server.connectSocket({ msgpack: true });
    stream.write(Buffer.from(header, 'hex'));
    t.match(await stream.next(), { error: { message: 'limits.messagebytes' } }, 'from its header');
    await stream.closed;
  }
});

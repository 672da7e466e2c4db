import fc from 'fast-check';
import { request } from '../support/clients.js';
import { codes } from '../support/error-codes.js';
import { Raw } from '../support/raw.js';
import { sample, test, until } from '../support/server.js';

const config = { plugins: [sample()] };

test('ids come back exactly as they were written', async (t, box) => {
  const raw = await Raw.open((await box.start(config)).socket);
  for (const id of ['0', '-0', '""', '"7"', '"\\u00e9é"', '9007199254740993', '1.50e+30', 'null']) {
    raw.write(`{"id": ${id} ,"method":"Sample.1.echo","params":1}`);
    t.equal(await raw.takeThrough('\n'), `{"jsonrpc":"2.0","id":${id},"result":1}\n`);
  }
});

test('what is not a request is refused with its cause', async (t, box) => {
  const client = await (await box.start(config)).connect();
  for (const [text, id, code, message] of [
    ['', null, codes.PARSE_ERROR, /at byte 0/],
    ['{"id":1,"method":"x"} more', null, codes.PARSE_ERROR, /at byte 22/],
    ['[]', null, codes.ERROR_INVALID_ENVELOPPE, /batch is empty/],
    ['42', null, codes.ERROR_INVALID_ENVELOPPE, /must be an object/],
    ['{"id":{},"method":"x"}', null, codes.ERROR_INVALID_ENVELOPPE, /id must be/],
    ['{"id":1,"method":7}', 1, codes.ERROR_INVALID_ENVELOPPE, /method must be/],
    ['{"params":{}}', null, codes.ERROR_INVALID_ENVELOPPE, /method must be/],
    [
      `{"id":1,"method":"${'x'.repeat(2000)}"}`,
      1,
      codes.ERROR_INVALID_ENVELOPPE,
      /limits.namelength/,
    ],
  ]) {
    client.write(text);
    const reply = await client.next();
    t.equal(reply.id, id, text.slice(0, 40));
    t.match(reply.error, { code, message, data: message }, text.slice(0, 40));
  }
});

test('names with escapes are understood', async (t, box) => {
  const client = await (await box.start(config)).connect();
  await client.call('Sample.1.level@/é😀', 7);
  client.write('{"\\u0069d":1,"method":"Sample.1.l\\u0065vel@\\/\\u00e9\\ud83d\\ude00"}');
  t.strictSame(await client.next(), { jsonrpc: '2.0', id: 1, result: 7 });
});

test('a batch is answered once, when its slowest call is', async (t, box) => {
  const server = await box.start(config);
  const [client, other] = [await server.connect(), await server.connect()];
  client.send([
    request(1, 'Sample.1.hold'),
    request(2, 'Sample.1.echo', 'two'),
    request(undefined, 'Sample.1.level', 9),
    request(3, 'Sample.1.nothing'),
    17,
  ]);
  await until(async () => (await other.call('Sample.1.held')) === 1);
  t.strictSame(await client.drain(), []);
  await other.call('Sample.1.release');
  const replies = await client.next();
  t.strictSame(
    replies.map(({ id, result, error }) => [id, result ?? error.code]),
    [
      [2, 'two'],
      [3, codes.ERROR_UNKNOWN_METHOD],
      [null, codes.ERROR_INVALID_ENVELOPPE],
      [1, 'released'],
    ],
  );
  t.equal(await client.call('Sample.1.level'), 9);
});

test('notifications get no reply, not even an error', async (t, box) => {
  const client = await (await box.start(config)).connect();
  client.send(request(undefined, 'Nobody.1.nothing'));
  client.send([request(undefined, 'Sample.1.level', 5), request(undefined, 'Sample.1.order')]);
  t.strictSame(await client.drain(), []);
  t.equal(await client.call('Sample.1.level'), 5);
});

test('any JSON passes through unchanged', async (t, box) => {
  const client = await (await box.start(config)).connect();
  const values = fc.sample(fc.jsonValue({ stringUnit: 'binary' }), { seed: 1, numRuns: 300 });
  const echoed = await Promise.all(values.map((value) => client.call('Sample.1.echo', value)));
  t.strictSame(echoed, JSON.parse(JSON.stringify(values)));
});

test('damaged JSON is refused exactly when JSON.parse refuses it', async (t, box) => {
  const client = await (await box.start(config)).connect();
  const damage = fc.tuple(fc.json(), fc.nat(), fc.constantFrom(...'"\\,:[]{}0-.eu \t\0', ''));
  const disagreements = [];
  for (const [json, place, character] of fc.sample(damage, { seed: 2, numRuns: 600 })) {
    const at = place % json.length;
    const text = `{"id":1,"method":"Sample.1.echo","params":${json.slice(0, at)}${character}${json.slice(at + 1)}}`;
    client.write(text);
    let valid = true;
    try {
      JSON.parse(text);
    } catch {
      valid = false;
    }
    if ((await client.next()).error?.code !== (valid ? undefined : codes.PARSE_ERROR)) {
      disagreements.push(text);
    }
  }
  t.strictSame(disagreements, []);
});

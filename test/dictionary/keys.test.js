import fc from 'fast-check';
import { codes } from '../support/error-codes.js';
import { dictionary, test } from '../support/server.js';

const at = (path, key, value, type) => ({ path, key, value, type });

test('a key keeps its type unless one is given', async (t, box) => {
  const client = await (await box.start()).connect();
  const typeAfter = async (value, type) => {
    await client.call('Dictionary.1.set', at('/', 'k', value, type));
    return (await client.call('Dictionary.1.pathentries', { path: '/' }))[0].type;
  };
  t.equal(await typeAfter('1'), 'VolatileKey');
  t.equal(await typeAfter('1', 'PersistentKey'), 'PersistentKey');
  t.equal(await typeAfter('2'), 'PersistentKey');
  t.equal(await typeAfter('2', 'VolatileKey'), 'VolatileKey');
  t.match(await client.callForError('Dictionary.1.set', at('/', 'k', '3', 'Namespace')), {
    code: codes.ERROR_INVALID_PARAMETER,
    message: 'params.type must be one of PersistentKey, VolatileKey',
  });
});

test('remove deletes a key and its empty namespaces, and sends one event', async (t, box) => {
  const client = await (await box.start()).connect();
  await client.call('Dictionary.1.set', at('/a/b', 'k', 'v'));
  await client.call('Dictionary.1.register@/a', { event: 'modified', id: 'me' });
  t.equal(await client.call('Dictionary.1.remove', at('a/b', 'k')), null);
  t.equal(await client.call('Dictionary.1.remove', at('a/b', 'k')), null, 'twice is harmless');
  t.strictSame(await client.drain(), [
    { jsonrpc: '2.0', method: 'me.modified@/a', params: { key: 'k', value: '' } },
  ]);
  t.strictSame(
    await client.call('Dictionary.1.pathentries', { path: '/' }),
    [],
    'empty namespaces go',
  );
});

test('a value that is not a string is kept as it was written', async (t, box) => {
  const client = await (await box.start()).connect();
  for (const source of ['1.50', '12345678901234567890', '{"b": 1e2, "1": []}']) {
    client.write(`{"method":"Dictionary.1.set","params":{"path":"/","key":7,"value":${source}}}`);
    t.equal(await client.call('Dictionary.1.get', at('/', '7')), source);
  }
});

test('paths with an empty name, or too many, are refused', async (t, box) => {
  const client = await (await box.start()).connect();
  for (const path of ['/a//b', '//', '/a'.repeat(33)]) {
    t.match(await client.callForError('Dictionary.1.set', at(path, 'k', 'v')), {
      code: codes.ERROR_INVALID_PARAMETER,
      message: 'params.path',
    });
  }
});

test('the quota refuses growth, and nothing else', async (t, box) => {
  const client = await (await box.start({ plugins: [dictionary({ quota: 10_000 })] })).connect();
  const set = (key, value) =>
    client.callForReply('Dictionary.1.set', at('/', key, value, 'PersistentKey'));
  const replies = await Promise.all(
    client.inOneWrite(() => ['a', 'b', 'c', 'd'].map((key) => set(key, 'é'.repeat(2000)))),
  );
  const refused = {
    error: { code: codes.ERROR_INVALID_INPUT_LENGTH, message: 'configuration.quota' },
  };
  t.match(
    replies,
    [{ error: undefined }, { error: undefined }, refused, refused],
    'writes under way count',
  );
  t.match(await set('a', 'x'.repeat(7000)), refused);
  t.equal(await client.call('Dictionary.1.get', at('/', 'a')), 'é'.repeat(2000));
  t.match(await set('a', 'y'.repeat(4000)), { error: undefined }, 'the same size fits');
  await client.call('Dictionary.1.remove', at('/', 'b'));
  t.match(await set('c', 'x'.repeat(4000)), { error: undefined }, 'removing makes room');
  const empties = await Promise.all(Array.from({ length: 80 }, (_, index) => set(`e${index}`, '')));
  t.match(empties.at(-1), refused, 'empty values are not free');
});

const operation = fc.record({
  method: fc.constantFrom('set', 'set', 'get', 'remove'),
  path: fc.constantFrom('/', '/a', '/a/b', '/"é'),
  key: fc.constantFrom('a', 'b', '__proto__', '\n\0'),
  value: fc.oneof(fc.string({ unit: 'binary' }), fc.constant('\ud800')),
  type: fc.constantFrom(undefined, 'PersistentKey', 'VolatileKey'),
});

test('calls that do not wait for replies act in order, across stops and kills', async (t, box) => {
  const model = new Map();
  box.configure();
  for (let round = 0; round < 8; round++) {
    const server = await box.restart();
    const client = await server.connect();
    const expected = [];
    const calls = fc
      .sample(operation, { seed: round, numRuns: 120 })
      .map(({ method, ...params }) => {
        const name = `${params.path} ${params.key}`;
        expected.push(method === 'get' ? (model.get(name)?.value ?? '') : null);
        if (method === 'set') {
          model.set(name, { value: params.value, type: params.type ?? model.get(name)?.type });
        } else if (method === 'remove') {
          model.delete(name);
        }
        return client.call(`Dictionary.1.${method}`, params);
      });
    t.strictSame(await Promise.all(calls), expected, `round ${round}`);
    await server.stop(round % 2 ? 'SIGKILL' : 'SIGTERM');
    for (const [name, { type }] of model) {
      if (type !== 'PersistentKey') {
        model.delete(name);
      }
    }
  }
});

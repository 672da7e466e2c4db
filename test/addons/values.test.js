import { join } from 'node:path';
import { startLoader, testAddon } from '../support/addons.js';
import { build, test } from '../support/server.js';

const path = testAddon('values');
const options = { env: { THUNDERLET_FORCE_GC: '1' } };

test('property names are listed by mode, filter and conversion', async (t, box) => {
  const { use } = await startLoader(box, options);
  const lists = await use(path, ({ names }) => {
    const parent = { __proto__: null, inherited: 1, hidden: 1 };
    const object = { __proto__: parent, plain: 1, 7: 1, '07': 1, [Symbol('mark')]: 1 };
    Object.defineProperty(object, 'hidden', { writable: true });
    Object.defineProperty(object, 'constant', { enumerable: true });
    const [chain, own] = [0, 1];
    const [writable, enumerable, configurable, noStrings, noSymbols] = [1, 2, 4, 8, 16];
    const [numbers, strings] = [0, 1];
    return [
      names(object, chain, enumerable | noSymbols, strings),
      names(object, own, writable | noSymbols, numbers),
      names(object, own, configurable | noSymbols, numbers),
      names(object, own, noStrings, numbers).map(String),
    ];
  });
  t.strictSame(lists, [
    ['7', 'plain', '07', 'constant', 'inherited'],
    [7, 'plain', '07', 'hidden'],
    [7, 'plain', '07'],
    ['Symbol(mark)'],
  ]);
  t.match(await use(path, ({ names }) => names(null, 0, 0, 0)), /^TypeError/);
});

test("a BigInt's words are read and written", async (t, box) => {
  const { use } = await startLoader(box, options);
  const results = await use(path, ({ truncateBigInt, countWords }) =>
    [0n, -1n, 2n ** 64n, -(2n ** 128n) - 5n].map((n) => `${truncateBigInt(n)} ${countWords(n)}`),
  );
  t.strictSame(results, ['0 0', '-1 1', '18446744073709551616 2', '-5 3']);
});

test('a DataView is read and made, within its buffer', async (t, box) => {
  const { use } = await startLoader(box, options);
  const grown = await use(path, ({ growView }) => {
    const view = new DataView(new ArrayBuffer(8), 2, 3);
    Object.defineProperty(view, 'byteOffset', { value: 1e6 });
    const longer = growView(view, 1);
    return [longer.byteOffset, longer.byteLength, longer.getUint8(0)];
  });
  t.strictSame(grown, [2, 4, 1]);
  t.match(
    await use(path, ({ growView }) => growView(new DataView(new ArrayBuffer(1)), 1)),
    /^RangeError/,
  );
  t.equal(await use(path, ({ growView }) => growView(Object.create(DataView.prototype), 0)), null);
});

test('a detached buffer is empty', async (t, box) => {
  const { use } = await startLoader(box, options);
  t.equal(await use(path, (addon) => addon.lengthAfterDetaching(new Uint8Array(100))), 0);
});

test('the version of Node.js is one that has Node-API 8', async (t, box) => {
  const { use } = await startLoader(box, options);
  t.ok((await use(path, (addon) => addon.nodeMajor())) >= 20);
});

test('what a function returns is ignored if it has thrown', async (t, box) => {
  const { use } = await startLoader(box, options);
  t.equal(await use(path, (addon) => addon.throwAndReturnGarbage()), 'Error: thrown');
});

test('a method refuses an object of another class', async (t, box) => {
  const { use } = await startLoader(box, options);
  t.equal(
    await use(join(build, 'probe.node'), ({ Counter }) => Counter.prototype.add.call({}, 1)),
    'TypeError: Illegal invocation',
  );
});

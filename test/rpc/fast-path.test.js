// Native code has a fast path that builds plain parameters and encodes plain results. A client must
// see no difference from the general path.

import fc from 'fast-check';
import { sample, test } from '../support/server.js';

const config = { plugins: [sample()] };
const protocols = ['json', 'msgpack'];

const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constantFrom('true', 'red'));
const value = fc.oneof(text, fc.boolean(), fc.integer(), fc.constantFrom(null, [], { text: 'a' }));
const params = fc.oneof(
  fc.record({ text, flag: fc.boolean(), note: text }, { requiredKeys: ['text', 'flag'] }),
  fc.record({ note: value, colour: value, flag: value, text: value }, { requiredKeys: [] }),
);

test('plain parameters are read as those with an unknown member are', async (t, box) => {
  const server = await box.start(config);
  for (const protocol of protocols) {
    const client = await server.connect({ protocol });
    const outcome = async (given) => {
      const { result, error } = await client.callForReply('Sample.1.plain', given);
      return { result, error };
    };
    for (const given of fc.sample(params, { seed: 11, numRuns: 150 })) {
      t.strictSame(await outcome({ ...given }), await outcome({ ...given, extra: 1 }));
    }
    t.strictSame(await client.call('Sample.1.plain', { flag: false, text: 'Zoë' }), [
      ['flag', 'boolean', false],
      ['text', 'string', 'Zoë'],
      ['note', 'undefined', null],
      ['colour', 'undefined', null],
    ]);
  }
});

test('of a repeated member the last counts, and a name may have an escape', async (t, box) => {
  const client = await (await box.start(config)).connect();
  const cases = [
    '{"text":"first","flag":true,"text":"last"}',
    `{"flag":true,${'"text":"first",'.repeat(9)}"text":"last"}`,
    '{"text":"first","flag":true,"te\\u0078t":"last"}',
    ' {\n"flag" : true ,\t"text" : "last" } ',
  ];
  for (const source of cases) {
    client.write(`{"id":1,"method":"Sample.1.plain","params":${source}}`);
    const { result } = await client.next();
    t.strictSame(
      result.find(([name]) => name === 'text'),
      ['text', 'string', 'last'],
      source,
    );
  }
});

test('results of every kind and length arrive whole', async (t, box) => {
  const server = await box.start(config);
  // These lengths lie around the sizes at which MessagePack's header grows, and at which a result
  // no longer counts as short.
  const lengths = [0, 31, 32, 255, 256, 496, 497, 498, 499, 500, 501, 502, 65535, 65536];
  const results = [
    ...lengths.flatMap((length) => ['x'.repeat(length), `${'x'.repeat(length)}😀`]),
    ...['"', '\\', 'é\n', '\0', '\x7f', '\ufffd', null, true, false, 0, -1.5, [], { a: 'b' }],
  ];
  for (const protocol of protocols) {
    const client = await server.connect({ protocol });
    for (const result of protocol === 'json' ? [...results, 'a\ud800'] : results) {
      // The value is sent as hex, because a backslash in the request would rule out the fast path.
      const hex = Buffer.from(JSON.stringify(result)).toString('hex');
      t.strictSame(await client.call('Sample.1.parse', { hex }), result);
    }
  }
});

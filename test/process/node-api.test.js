import { join } from 'node:path';
import { build, test, until } from '../support/server.js';

const plugins = [{ classname: 'AddonUser', locator: 'addon-user.js' }];

test('a third-party addon loads, and behaves alike on both hosts', async (t, box) => {
  const server = await box.start({ plugins }, { env: { THUNDERLET_FORCE_GC: '1' } });
  const client = await server.connect();
  t.strictSame(await client.call('AddonUser.1.exercise', { path: join(build, 'probe.node') }), {
    counter: [14, true, true],
    withoutNew: 'TypeError',
    wrongType: 'TypeError: A number was expected',
    copied: { text: 'Zoë 😀 \ud800', list: [1.5, null, true, { deep: [] }] },
    bigints: ['-9223372036854775808', null],
    date: '2100-01-01T00:00:00.000Z',
    samples: [-2, 3],
    utf8: 'a\0b 😀 \ufffd',
    rethrown: 'RangeError: caught inner',
    counted: Array.from({ length: 20 }, (_, index) => index),
  });
  let made = 0;
  const finalized = await until(async () => {
    const living = await client.call('AddonUser.1.makeGarbage');
    made += 2000;
    return living < made - 4000;
  });
  t.ok(finalized, 'dropped objects are finalized');
});

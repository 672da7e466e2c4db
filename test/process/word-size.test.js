// Tests for failures that occur only on a 32-bit system or with a read-only root. `npm run
// test:arm` runs them on such a system.

import { statSync, truncateSync, utimesSync } from 'node:fs';
import { app, archive, home, setUp, success } from '../support/packages.js';
import { dictionary, test, withoutMounts } from '../support/server.js';

const late = new Date('2050-01-01T00:00:00Z');

test('sizes past 2^32 and times after 2038 are handled', async (t, box) => {
  utimesSync(box.write('plugins/Late.json', { classname: 'Dictionary' }), late, late);
  const { client, origin } = await setUp(t, box);
  t.equal((await client.call('Controller.1.status@Late')).state, 'Activated');
  origin.files.set(
    '/bundle',
    archive(box, `touch -d ${late.toISOString()} late; tar czf ../archive late`),
  );
  const { id, version } = app();
  t.match(await client.install(), success);
  t.equal(statSync(box.path(`${home}/apps/0/${id}/${version}/late`)).mtimeMs, late.getTime());
  truncateSync(box.write(`${home}/data/0/${id}/sparse`, ''), 5 * 2 ** 30);
  t.equal(Number((await client.call('getStorageDetails', app())).persistent.usedKb), 5 * 2 ** 20);
});

test(
  'the server runs with a read-only root',
  async (t, box) => {
    const script = 'mount --bind "$0" "$0" && mount -o remount,bind,ro / && exec "$@"';
    const server = await box.start(
      { plugins: [dictionary(), { classname: 'Provisioning' }] },
      { wrapper: ['unshare', '-rm', 'sh', '-c', script, box.folder] },
    );
    const client = await server.connect();
    await client.call('Dictionary.1.set', {
      path: '/',
      key: 'k',
      value: 'v',
      type: 'PersistentKey',
    });
    t.match(await client.call('Provisioning.1.id'), /^\w{32}$/);
    t.notMatch(server.log, /error|warning/);
  },
  { skip: withoutMounts() },
);

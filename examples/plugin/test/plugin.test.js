import assert from 'node:assert/strict';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { start } from 'thunderlet';
import { connect } from 'thunderlet/client';

test('the level is kept, announced and checked', async (t) => {
  const folder = await mkdtemp(join(tmpdir(), 'plugin-'));
  const server = await start({
    port: 0,
    persistentpath: folder,
    volatilepath: folder,
    systempath: 'dist',
    plugins: [{ classname: 'Volume', locator: 'volume.js' }],
  });
  const box = connect(server.url);
  t.after(async () => {
    box.close();
    await server.stop();
    await rm(folder, { recursive: true });
  });

  const heard = [];
  await box.on('Volume.1.levelchanged', (change) => heard.push(change));
  await box.call('Volume.1.level', 7);
  assert.equal(await box.call('Volume.1.level'), 7);
  assert.deepEqual(heard, [{ level: 7 }]);
  await assert.rejects(box.call('Volume.1.level', 101), { name: 'ERROR_INVALID_PARAMETER' });
});

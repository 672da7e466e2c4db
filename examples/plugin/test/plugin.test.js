import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startTestServer } from 'thunderlet';
import { connect } from 'thunderlet/client';

/** Starts the plugin on the QuickJS host, and gives a client. Both end with the test. */
async function startPlugin(t, configuration) {
  const server = await startTestServer({
    systempath: 'dist',
    plugins: [{ classname: 'Volume', locator: 'volume.js', configuration }],
  });
  const box = connect(server.url);
  t.after(() => {
    box.close();
    return server.stop();
  });
  return box;
}

test('the level is kept, announced and checked', async (t) => {
  const box = await startPlugin(t);
  const heard = [];
  await box.on('Volume.1.levelchanged', (change) => heard.push(change));
  await box.call('Volume.1.level', 7);
  assert.equal(await box.call('Volume.1.level'), 7);
  assert.deepEqual(heard, [{ level: 7 }]);
  await assert.rejects(box.call('Volume.1.level', 101), { name: 'ERROR_INVALID_PARAMETER' });
});

test('the level rises by the configured step, up to 100', async (t) => {
  const box = await startPlugin(t, { step: 25 });
  assert.equal(await box.call('Volume.1.raise'), 65);
  assert.equal(await box.call('Volume.1.raise', { steps: 2 }), 100);
});

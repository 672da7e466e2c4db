import { request } from '../support/clients.js';
import { codes } from '../support/error-codes.js';
import { dictionary, quickJs, sample, test, until } from '../support/server.js';

const limits = { handlerms: 300, heapbytes: 8 * 2 ** 20 };
const violations = {
  loops: 'WatchdogExpired',
  loopsLater: 'WatchdogExpired',
  loopsInPromises: 'WatchdogExpired',
  loopsInTimer: 'WatchdogExpired',
  hoards: 'MemoryExceeded',
  hoardsQuietly: 'MemoryExceeded',
};
// These tests run on QuickJS only, because the Node.js host has no way to stop a script.
const only = [quickJs];

for (const mode of ['Off', 'Local']) {
  test(
    `a plugin that takes too much is deactivated alone (root.mode ${mode})`,
    async (t, box) => {
      const server = await box.start({
        plugins: [sample({ root: { mode } }), dictionary()],
        limits,
      });
      const client = await server.connect();
      const key = { path: '/', key: 'k' };
      await client.call('Dictionary.1.set', { ...key, value: 'volatile' });
      await client.call('register@Sample', { event: 'statechange', id: 'w' });
      for (const [how, reason] of Object.entries(violations)) {
        await client.drain();
        const { error } = await client.callForReply('Sample.1.fail', { how });
        t.ok(error || /Timer|Quietly/.test(how), `${how}: the call fails, unless it had returned`);
        t.match(await client.next(), { params: { state: 'Deactivated', reason } }, how);
        t.match(await client.call('status@Sample'), { error: /limits.(handlerms|heapbytes)/ });
        t.equal(await client.call('Dictionary.1.get', key), 'volatile');
        await client.call('activate', { callsign: 'Sample' });
        t.equal(await client.call('Sample.1.level'), 40);
      }
    },
    { only },
  );
}

test(
  'a plugin that loops while it activates fails alone',
  async (t, box) => {
    const server = await box.start({
      plugins: [sample({ activation: 'loops' }), dictionary()],
      limits,
    });
    t.match(await (await server.connect()).call('status'), [
      { state: 'Activated' },
      { state: 'Deactivated', reason: 'InitializationFailed', error: 'limits.handlerms' },
      { state: 'Activated' },
    ]);
  },
  { only },
);

test(
  'parameters that overflow the heap fail their call, and the plugin keeps running',
  async (t, box) => {
    const client = await (await box.start({ limits })).connect();
    const manyArrays = Array(300_000).fill([]);
    t.match(await client.callForError('Dictionary.1.get', manyArrays), {
      code: codes.ERROR_INTERNAL_JSONRPC,
      message: 'limits.heapbytes',
    });
    t.ok(await until(() => client.call('Dictionary.1.versions')));
    t.match(await client.call('status@Dictionary'), { state: 'Activated', reason: 'Startup' });
  },
  { only },
);

test(
  'the plugin that loops is blamed, not the one that was called after it',
  async (t, box) => {
    const client = await (await box.start({ plugins: [sample(), dictionary()], limits })).connect();
    client.send([
      request(1, 'Sample.1.fail', { how: 'loopsUnseen' }),
      request(2, 'Dictionary.1.get', { path: '/', key: 'k' }),
    ]);
    await client.next();
    t.match(await client.call('status'), {
      1: { reason: 'WatchdogExpired' },
      2: { state: 'Activated' },
    });
  },
  { only },
);

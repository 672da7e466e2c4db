import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { codes } from '../support/error-codes.js';
import { dictionary, fixtures, test } from '../support/server.js';

const overrides = 'persistent/Controller/overrides.json';
const off = { autostart: false };
const config = {
  plugins: [dictionary({ quota: 1 }, off), dictionary({ quota: 1 }, { ...off, callsign: 'Other' })],
};
const quotas = async (server) => {
  const client = await server.connect();
  return Promise.all(
    ['Dictionary', 'Other'].map(async (name) => (await client.call(`configuration@${name}`)).quota),
  );
};

test('persist and restore take effect across SIGKILL', async (t, box) => {
  let server = await box.start(config);
  const after = async (...calls) => {
    const client = await server.connect();
    for (const call of calls) {
      await client.call(...call);
    }
    await server.stop('SIGKILL');
    server = await box.restart();
    return quotas(server);
  };
  const both = (quota) => [
    ['configuration@Dictionary', { quota }],
    ['configuration@Other', { quota }],
  ];
  t.strictSame(await after(...both(2)), [1, 1]);
  t.strictSame(await after(...both(3), ['persist', { callsign: 'Other' }]), [1, 3]);
  t.strictSame(await after(...both(4), ['storeconfig']), [4, 4]);
  t.strictSame(await after(['restore', { callsign: 'Other' }]), [4, 1]);
  await (await server.connect()).call('restore');
  t.strictSame(await quotas(server), [1, 1], 'restoring shows at once');
  t.strictSame(await after(), [1, 1]);
});

test('a written configuration is used at the next activation', async (t, box) => {
  const client = await (await box.start(config)).connect();
  t.match(await client.callForError('configuration@Other', [1]), {
    code: codes.ERROR_INVALID_PARAMETER,
    message: 'must be an object',
  });
  await client.call('configuration@Other', { storage: 'x.json' });
  await client.call('activate', { callsign: 'Other' });
  await client.call('deactivate', { callsign: 'Other' });
  t.strictSame(box.list('persistent/Other'), ['x.json']);
});

test('what Thunder 4.4 and 5 stored is used, until it is restored', async (t, box) => {
  box.write('persistent/PluginHost/override.json', {
    Services: { Dictionary: { configuration: { quota: 44 } } },
  });
  box.write('persistent/Thunder/services/Other.json', {
    configuration: { quota: 5 },
    startmode: 'Activated',
  });
  const server = await box.start(config);
  const client = await server.connect();
  t.strictSame(await quotas(server), [44, 5]);
  t.match(await client.call('status@Other'), { state: 'Activated' });
  await client.call('restore', { callsign: 'Other' });
  await server.stop();
  t.strictSame(await quotas(await box.restart()), [44, 1]);
});

test('stored configurations: format 1 opens, a later one is kept, a damaged one is set aside', async (t, box) => {
  box.write(overrides, readFileSync(join(fixtures, 'overrides-1.json')));
  let server = await box.start(config);
  t.strictSame(await quotas(server), [7, 1]);
  await server.stop();

  box.write(overrides, '{"version":2}');
  server = await box.restart();
  t.match(await (await server.connect()).callForError('persist'), { message: 'has format 2' });
  t.equal(box.read(overrides), '{"version":2}');
  await server.stop();

  box.write(overrides, '{"version":1,"plug');
  server = await box.restart();
  t.strictSame(await quotas(server), [1, 1]);
  t.match(server.log, 'is kept as');
  t.equal(box.read(`${overrides}.damaged-1`), '{"version":1,"plug');
});

test('delete never leaves the persistent path', async (t, box) => {
  const client = await (await box.start()).connect();
  const precious = box.write('outside/precious', 'kept');
  box.write('persistent/old/deep/file', '');
  box.write('persistent/Controller/own', '');
  symlinkSync(box.path('outside'), box.path('persistent/link'));
  symlinkSync(box.path('outside'), box.path('persistent/old/deep/link'));

  for (const path of [
    '',
    '.',
    './',
    '../outside',
    'old/../../outside',
    box.path('outside'),
    'link/precious',
    'a\0b',
  ]) {
    t.match(
      await client.callForError('delete', { path }),
      { code: codes.ERROR_PRIVILIGED_REQUEST },
      JSON.stringify(path),
    );
  }
  t.match(await client.callForError('delete', { path: 'nothing' }), {
    code: codes.ERROR_UNKNOWN_KEY,
  });
  t.match(await client.callForError('delete', { path: 'Dictionary' }), {
    code: codes.ERROR_ILLEGAL_STATE,
    message: 'deactivated first',
  });
  await client.call('deactivate', { callsign: 'Dictionary' });
  for (const path of ['old/', 'link', 'own', 'Dictionary']) {
    await client.call('delete', { path });
  }
  t.strictSame(box.list('persistent'), ['Controller']);
  t.strictSame(box.list('persistent/Controller'), []);
  t.ok(existsSync(precious));
});

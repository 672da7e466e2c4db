import { existsSync, symlinkSync } from 'node:fs';
import { codes } from '../support/error-codes.js';
import {
  aborted,
  completed,
  configure,
  connect,
  hmac,
  image,
  selected,
  setUp,
  slotHash,
} from '../support/firmware.js';
import { test, until } from '../support/server.js';

test("an upgrade sends Thunder's events in Thunder's order", async (t, box) => {
  const { client, server } = await setUp(t, box);
  t.strictSame(await client.call('lastresult'), { status: 'none', error: 'none' });
  t.ok((await client.call('downloadsize')) > image.length);
  await client.call('upgrade', {
    name: 'image.bin',
    hmac: hmac.toUpperCase(),
    progressinterval: '60',
    type: 'RCDL',
  });
  t.strictSame(client.inbox.length, 0, 'the reply comes first');
  await client.outcome();
  t.strictSame(
    client.events.map(({ status, error, progress, percentage }) =>
      [status, error, progress, percentage].join(' '),
    ),
    [
      'downloadstarted none 0 0',
      'downloadcompleted none 100 100',
      'installinitiated none 0 0',
      'installstarted none 90 90',
      'upgradecompleted none 100 100',
    ],
  );
  t.equal(await client.call('status'), 'none');
  t.equal(slotHash(box, 'b'), hmac);
  t.match(await client.call('slots'), [
    { name: 'a', running: true, selected: false, state: 'good' },
    { name: 'b', running: false, selected: true, state: 'trial' },
  ]);
  t.strictSame(box.list('volatile'), ['thunderlet.sock'], 'the staging copy has gone');
  t.strictSame(server.children(), [], 'and so has the worker');

  await server.stop('SIGKILL');
  t.match(await (await connect(await box.restart())).call('lastresult'), {
    ...completed,
    name: 'image.bin',
    slot: 'b',
    sha256: hmac,
  });
});

test('without an interval there is one event, and the next upgrade may follow it at once', async (t, box) => {
  const { client } = await setUp(t, box);
  t.match(
    await client.callAndWait('upgrade', { name: 'missing' }),
    aborted('unavailable', 'http error 404'),
  );
  t.match(await client.callAndWait('upgrade', { progressinterval: '' }), completed);
  t.strictSame([client.events.length, await client.drain()], [1, []]);
});

test('a running upgrade reports progress, refuses a second one, and can be cancelled', async (t, box) => {
  const { client, origin, server } = await setUp(t, box);
  t.match(await client.callForError('cancel'), { code: codes.ERROR_ILLEGAL_STATE });
  origin.next.push(origin.serve({ upTo: 1_500_000, stall: true }));
  await client.call('upgrade', { name: 'image.bin', progressinterval: 1 });
  // On a loaded machine an event may come while the first half is still arriving.
  let params;
  do {
    ({ params } = await client.next());
  } while (params.status === 'downloadstarted' && params.progress < 1_500_000);
  t.match(params, {
    status: 'downloadstarted',
    progress: 1_500_000,
    percentage: 50,
  });
  t.equal(await client.call('status'), 'downloadstarted');
  for (const method of ['upgrade', 'resume']) {
    t.match(await client.callForError(method, { name: '' }), { code: codes.ERROR_INPROGRESS });
  }
  await client.call('cancel');
  t.match(await client.drain(), { length: 1, 0: { params: { status: 'upgradecancelled' } } });
  t.strictSame(
    [await client.call('status'), await selected(client), server.children()],
    ['none', 'a', []],
  );
  t.strictSame(box.list('volatile'), ['thunderlet.sock']);
});

test('a worker that dies, and a deactivation, each end the upgrade with one event', async (t, box) => {
  const { client, origin, server } = await setUp(t, box);
  const stall = async () => {
    origin.requests.length = 0;
    origin.next.push(origin.serve({ upTo: 1000, stall: true }));
    await client.call('upgrade', { name: 'image.bin' });
    await until(() => origin.requests.length > 0);
  };
  await stall();
  process.kill(server.children()[0], 'SIGKILL');
  t.match(await client.outcome(), aborted('generic', 'killed by signal 9'));
  await stall();
  await client.call('Controller.1.deactivate', { callsign: 'FirmwareControl' });
  t.match(await client.drain(), { length: 1, 0: { params: { status: 'upgradecancelled' } } });
  t.strictSame(server.children(), []);
});

test('a bad name, hash or location is refused before any download', async (t, box) => {
  const { client, origin } = await setUp(t, box, { folders: [box.path('usb')] });
  for (const name of [
    '',
    '..',
    '../x',
    'a/../../x',
    '/etc/passwd',
    'a\\..\\x',
    'a\0',
    'a\r\nHost: x',
  ]) {
    t.match(
      await client.callForError('upgrade', { name }),
      { code: codes.ERROR_BAD_REQUEST },
      JSON.stringify(name),
    );
  }
  for (const hash of ['', hmac.slice(1), `${hmac}00`, `${hmac.slice(1)}g`]) {
    t.match(
      await client.callForError('upgrade', { name: 'x', hmac: hash }),
      { code: codes.ERROR_INCORRECT_HASH },
      hash,
    );
  }
  for (const location of [
    'ftp://127.0.0.1/',
    'usb',
    'http://',
    box.folder,
    `${box.path('usb')}/..`,
    `file://${box.path('usb2')}`,
    'file://host/usb',
    `${origin.url}/\r\nX: y`,
  ]) {
    t.match(
      await client.callForError('upgrade', { name: 'x', location }),
      { code: codes.ERROR_INCORRECT_URL },
      location,
    );
  }
  t.strictSame(
    [origin.requests, await client.drain(), await client.call('status')],
    [[], [], 'none'],
  );
});

test('names and locations may have spaces, extra slashes and special characters', async (t, box) => {
  const { client, origin } = await setUp(t, box);
  origin.files.set('/my images/v2/né #1?%.bin', image);
  for (const [location, name, url] of [
    ['', 'image.bin', '/image.bin'],
    [` ${origin.url}/ `, 'image.bin', '/image.bin'],
    [
      `${origin.url}/my images//?key=1`,
      'v2/né #1?%.bin',
      '/my%20images/v2/n%C3%A9%20%231%3F%25.bin?key=1',
    ],
    [undefined, 'image.bin', '/image.bin'],
  ]) {
    t.match(await client.callAndWait('upgrade', { location, name }), completed);
    t.equal(origin.requests.at(-1).url, url);
  }
});

test('an image may come from a local folder, but not through a symlink out of it', async (t, box) => {
  box.write('my stick/image.bin', image);
  symlinkSync(box.path('config.json'), box.path('my stick/link'));
  configure(box, { source: box.path('my stick') });
  const client = await connect(await box.restart());
  for (const location of [undefined, box.path('my stick/'), `file://${box.path('my%20stick')}`]) {
    t.match(await client.callAndWait('upgrade', { location, hmac }), completed);
  }
  t.match(
    await client.callAndWait('upgrade', { name: 'link' }),
    aborted('invalidparameters', 'leads out'),
  );
  t.match(
    await client.callAndWait('upgrade', { name: 'missing' }),
    aborted('unavailable', 'No such file'),
  );
  t.equal(slotHash(box, 'b'), hmac);
});

test('a missing download folder is reported, and a symlink in it is not followed', async (t, box) => {
  const { client } = await setUp(t, box, { download: box.path('shared') });
  t.equal(await client.call('downloadsize'), 0);
  t.match(await client.callAndWait('upgrade'), aborted('downloaddirectorynotexist'));
  box.write('shared/elsewhere/precious', '');
  symlinkSync('elsewhere', box.path('shared/FirmwareControl.staging'));
  t.match(await client.callAndWait('resume'), aborted('generic', 'not a folder of ours'));
  t.match(await client.callAndWait('upgrade'), completed);
  t.strictSame(box.list('shared/elsewhere'), ['precious']);
  t.notOk(existsSync(box.path('shared/FirmwareControl.staging')));
});

test('FirmwareControl also works in a worker', async (t, box) => {
  const { client } = await setUp(t, box, { root: { mode: 'Local' } });
  t.match(await client.callAndWait('upgrade', { hmac }), completed);
});

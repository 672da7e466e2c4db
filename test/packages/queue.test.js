import { codes } from '../support/error-codes.js';
import { openssl, respondWith, sha256 } from '../support/origin.js';
import { app, archive, failed, home, setUp, success } from '../support/packages.js';
import { test, until } from '../support/server.js';

test('operations queue, are checked against those queued before them, and each end once', async (t, box) => {
  const { client, origin, url } = await setUp(t, box, { queuelimit: 5 });
  // The origin holds the first download, so that the first install does not end before the last
  // request is accepted or rejected.
  const download = new Promise((resolve) => origin.next.push((...exchange) => resolve(exchange)));
  const replies = await Promise.all([
    client.callForReply('install', { ...app('a'), url }),
    client.callForReply('install', { ...app('a'), url }),
    client.callForReply('lock', app('a')),
    client.callForReply('download', { ...app('a'), resKey: 'k', url }),
    client.callForReply('uninstall', { ...app('a'), uninstallType: 'upgrade' }),
    client.callForReply('lock', app('a')),
    client.callForReply('install', { ...app('a'), url: `${url}-missing` }),
    client.callForReply('download', { ...app('a'), resKey: 'k', url }),
    client.callForReply('install', { ...app('b'), url }),
  ]);
  t.strictSame(
    replies.map(({ error }) => error?.code),
    [
      undefined,
      codes.ERROR_ALREADY_INSTALLED,
      codes.ERROR_TOO_MANY_REQUESTS,
      undefined,
      undefined,
      codes.ERROR_APP_UNINSTALLING,
      undefined,
      undefined,
      codes.ERROR_TOO_MANY_REQUESTS,
    ],
  );
  origin.serve()(...(await download));
  const handles = replies.flatMap(({ result }) => result ?? []);
  await client.outcome(handles.at(-1));
  const last = client.events.filter(({ status }) => status !== 'Progress');
  t.strictSame(
    last.map(({ handle }) => handle),
    handles,
  );
  t.match(last, [success, success, success, failed('http error 404'), failed('not installed')]);
});

test('cancel is prompt at every stage', async (t, box) => {
  const { client, origin, url, server } = await setUp(t, box, {
    maxunpackedkb: 2 ** 30,
    maxentries: 1e6,
  });
  const cancelAt = async (reached) => {
    const [running, waiting] = await Promise.all(
      ['a', 'b'].map((id) => client.call('install', { ...app(id), url })),
    );
    await until(reached);
    t.equal(await client.call('getProgress', { handle: waiting }), 0);
    await client.call('cancel', { handle: waiting });
    await client.call('cancel', { handle: running });
    const last = client.inbox
      .splice(0)
      .map(({ params }) => params)
      .filter(({ status }) => status !== 'Progress');
    t.strictSame(
      last.map(({ id, status }) => `${id} ${status}`),
      ['b Cancelled', 'a Cancelled'],
    );
    t.strictSame(
      [server.children(), box.list(`${home}/apps/tmp/thunderlet`), await client.call('getList')],
      [[], [], []],
    );
  };
  origin.next.push(origin.serve({ upTo: 10, stall: true }));
  await cancelAt(() => origin.requests.length === 1);
  origin.next.push(respondWith(202, { 'Retry-After': 600 }));
  await cancelAt(() => origin.requests.length === 2);
  origin.files.set(
    '/bundle',
    archive(
      box,
      'head -c 1M /dev/zero > f; yes f | head -3000 | tar --hard-dereference -T - -cf - | zstd -1 > ../archive',
    ),
  );
  await cancelAt(() => client.inbox.some(({ params }) => params.details.startsWith('UNTARING')));
});

test('deactivation cancels what is queued', async (t, box) => {
  const { client, origin, url } = await setUp(t, box);
  origin.next.push(() => {});
  await Promise.all(['a', 'b'].map((id) => client.call('install', { ...app(id), url })));
  await until(() => origin.requests.length > 0);
  await client.call('Controller.1.deactivate', { callsign: 'PackageManager' });
  t.strictSame(
    client.inbox.map(({ params }) => params.status).filter((status) => status !== 'Progress'),
    ['Cancelled', 'Cancelled'],
  );
});

test('a download is retried after HTTP 202 and after a dropped connection', async (t, box) => {
  const { client, origin } = await setUp(t, box, {
    downloadRetryMaxTimes: 2,
    downloadRetryAfterSeconds: 0,
    retries: 1,
  });
  origin.next.push(
    respondWith(202, { 'retry-after': new Date(0).toUTCString() }),
    respondWith(202),
    origin.serve({ upTo: 50 }),
  );
  t.match(await client.install(app('a')), success);
  t.equal(origin.requests.at(-1).range, 'bytes=50-');
  origin.next.push(respondWith(202), respondWith(202), respondWith(202));
  t.match(await client.install(app('b')), failed('download error failed after max retries'));
});

test("a bundle's sha256 and signature are verified, also from a local folder", async (t, box) => {
  openssl(box, 'genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out private.pem');
  openssl(box, 'pkey -in private.pem -pubout -out public.pem');
  const { client, origin } = await setUp(t, box, {
    publickeyfile: box.path('public.pem'),
    folders: [box.path('usb')],
  });
  const bundle = origin.files.get('/bundle');
  t.match(await client.install(), failed('no signature'));
  origin.files.set('/bundle.sig', openssl(box, 'dgst -sha256 -sign private.pem public.pem'));
  t.match(await client.install(), failed('signature does not match'));

  const url = box.write('usb/bundle', bundle);
  openssl(box, 'dgst -sha256 -sign private.pem -out usb/bundle.sig usb/bundle');
  t.match(
    await client.install(app(), { url, sha256: '0'.repeat(64) }),
    failed('sha256 does not match'),
  );
  t.strictSame(await client.call('getList'), []);
  t.match(await client.install(app(), { url, sha256: sha256(bundle).toUpperCase() }), success);
  t.strictSame(box.list('usb'), ['bundle', 'bundle.sig']);
});

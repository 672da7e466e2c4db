import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { codes } from '../support/error-codes.js';
import {
  aborted,
  completed,
  configure,
  connect,
  folder,
  hmac,
  image,
  selected,
  setUp,
  slotHash,
} from '../support/firmware.js';
import { certificate, Origin, respondWith, seededBytes, sha256 } from '../support/origin.js';
import { test, until, withoutMounts } from '../support/server.js';

const staged = 'volatile/FirmwareControl.staging';
const ranges = (origin) => origin.requests.splice(0).map(({ range }) => range ?? 'whole');
const unframed = (bytes) => (request) =>
  request.socket.end(Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\n\r\n'), bytes]));

test('only a complete 200 is an image', async (t, box) => {
  const { client, origin } = await setUp(t, box);
  for (const [handler, error, message] of [
    [respondWith(500), 'unavailable', 'http error 500'],
    [respondWith(403), 'unavailable', 'http error 403'],
    [respondWith(401), 'incorrecthash', 'http error 401'],
    [respondWith(302), 'unavailable', 'http error 302'],
    [respondWith(204, {}, ''), 'unavailable', 'http error 204'],
    [respondWith(206, { 'Content-Range': 'bytes 0-12/99' }), 'unavailable', 'http error 206'],
    [respondWith(200, { 'Content-Length': 0 }, ''), 'unavailable', 'empty'],
    [respondWith(302, { Location: `file://${box.path('config.json')}` }), 'unavailable', /file/],
    [origin.serve({ upTo: 1000 }), 'unavailable', /bytes/],
    [unframed(image.subarray(0, 1000)), 'unavailable', 'gives no length'],
    [
      origin.serve({ upTo: 1, stall: true, headers: { 'Content-Length': 2 ** 50 + 1 } }),
      'noenoughspace',
      `required: ${2 ** 40} Kb`,
    ],
  ]) {
    origin.next.push(handler);
    t.match(await client.callAndWait('upgrade'), aborted(error, message), String(message));
  }
  t.equal(await selected(client), 'a');
  for (const handler of [
    respondWith(307, { Location: '/image.bin' }),
    respondWith(200, {}, image),
    unframed(image),
  ]) {
    origin.next.push(handler);
    t.match(await client.callAndWait('upgrade', { hmac }), completed);
  }
});

test('stalltime ends a download that stops, or never begins', async (t, box) => {
  const { client, origin } = await setUp(t, box, { stalltime: 0.5 });
  for (const handler of [origin.serve({ upTo: 1000, stall: true }), () => {}]) {
    origin.next.push(handler);
    t.match(await client.callAndWait('upgrade'), aborted('timedout', 'nothing arrived for 500 ms'));
  }
  t.equal(await selected(client), 'a');
});

test('retries resume where the connection dropped, and are limited', async (t, box) => {
  const { client, origin } = await setUp(t, box, { retries: 2 });
  const cut = origin.serve({ upTo: 500_000 });
  origin.next.push(cut, respondWith(503, { 'Retry-After': 0 }), cut, cut, cut);
  t.match(await client.callAndWait('upgrade', { hmac }), completed);
  t.strictSame(ranges(origin), [
    'whole',
    'bytes=500000-',
    'bytes=500000-',
    'bytes=1000000-',
    'bytes=1500000-',
    'bytes=2000000-',
  ]);

  origin.next.push(...Array(3).fill(origin.serve({ upTo: 500_000, etag: false })));
  t.match(await client.callAndWait('upgrade'), aborted('unavailable'));
  t.strictSame(
    ranges(origin),
    ['whole', 'whole', 'whole'],
    'with no version to ask for, nothing is joined',
  );
  await client.callAndWait('upgrade', { name: 'missing' });
  t.equal(origin.requests.length, 1, 'a 404 is final');
});

test('waittime ends a download that takes too long', async (t, box) => {
  const { client, origin } = await setUp(t, box, { waittime: 1 });
  origin.next.push(origin.serve({ upTo: 1000, stall: true }));
  t.match(await client.callAndWait('upgrade'), aborted('timedout', 'waittime'));
});

for (const streaming of [false, true]) {
  test(`resume works after a dropped connection, an outage and SIGKILL (streaming ${streaming})`, async (t, box) => {
    let { client, origin, server } = await setUp(t, box, { streaming });
    const partial = box.path(streaming ? `${folder}/slot-b.img` : `${staged}/image.bin`);
    origin.next.push(
      origin.serve({ upTo: 1_000_000 }),
      respondWith(404),
      origin.serve({ upTo: 1_000_000, stall: true }),
    );
    t.match(await client.callAndWait('upgrade', { hmac }), aborted('unavailable'));
    t.match(await client.callAndWait('resume'), aborted('unavailable', '404'));
    t.match(await client.callForError('resume', { name: 'other.bin' }), {
      code: codes.ERROR_ILLEGAL_STATE,
    });
    await client.call('resume', { name: 'image.bin' });
    await until(() => statSync(partial).size === 2_000_000);
    await server.stop('SIGKILL');

    client = await connect(await box.restart());
    t.match(await client.call('lastresult'), aborted('unavailable', 'the server stopped'));
    t.match(await client.callAndWait('resume'), completed);
    t.match(origin.requests.at(-1), { 'if-range': /^"\w+"$/ });
    t.strictSame(ranges(origin), ['whole', 'bytes=1000000-', 'bytes=1000000-', 'bytes=2000000-']);
    t.equal(slotHash(box, 'b'), hmac);
  });
}

test('after a power cut, only what was synced is kept', async (t, box) => {
  const { client, origin } = await setUp(t, box);
  origin.next.push(origin.serve({ upTo: 1_000_000 }));
  await client.callAndWait('upgrade');
  // After a power cut, a file system may leave a file longer than the data that reached the disk.
  box.write(`${staged}/checkpoint.json`, {
    ...JSON.parse(box.read(`${staged}/checkpoint.json`)),
    boot: 'earlier',
  });
  box.write(
    `${staged}/image.bin`,
    Buffer.concat([readFileSync(box.path(`${staged}/image.bin`)), Buffer.alloc(5000)]),
  );
  t.match(await client.callAndWait('resume'), completed);
  t.strictSame([ranges(origin), slotHash(box, 'b')], [['whole', 'bytes=1000000-'], hmac]);
});

test('two different files are never joined', async (t, box) => {
  const { client, origin } = await setUp(t, box);
  const newer = seededBytes(image.length, 1);
  for (const [options, expected] of [
    [{}, ['whole', 'bytes=1000000-']],
    [{ ranges: false }, ['whole', 'bytes=1000000-']],
    [{ checksVersion: false }, ['whole', 'bytes=1000000-', 'whole']],
    [{ checksVersion: false, etag: false }, ['whole', 'bytes=1000000-', 'whole']],
  ]) {
    origin.files.set('/image.bin', image);
    origin.next.push(origin.serve({ upTo: 1_000_000 }), origin.serve(options));
    await client.callAndWait('upgrade');
    origin.files.set('/image.bin', newer);
    t.match(await client.callAndWait('resume'), completed);
    t.strictSame(
      [ranges(origin), slotHash(box, 'b')],
      [expected, sha256(newer)],
      JSON.stringify(options),
    );
  }
});

test('resume keeps the expected hash, across a restart', async (t, box) => {
  const { client, origin, server } = await setUp(t, box);
  origin.next.push(origin.serve({ upTo: 1000 }));
  await client.callAndWait('upgrade', { hmac });
  await server.stop();
  origin.files.set('/image.bin', seededBytes(5000, 1));
  t.match(
    await (await connect(await box.restart())).callAndWait('resume'),
    aborted('unauthenticated'),
  );
});

test("HTTPS verifies the server's certificate, and presents the client's", async (t, box) => {
  const [own, device, otherHost] = [
    certificate(box, 'origin'),
    certificate(box, 'device'),
    certificate(box, 'stranger', 'DNS:else.example'),
  ];
  const origin = await Origin.start(t, { ...own, ca: device.cert, requestCert: true });
  const [misnamed, plain] = [await Origin.start(t, otherHost), await Origin.start(t)];
  origin.files.set('/image.bin', image);
  const attempt = async (configuration, source = origin.url) => {
    configure(box, { source, ...configuration });
    const server = await box.restart();
    const outcome = await (await connect(server)).callAndWait('upgrade');
    await server.stop();
    return outcome;
  };
  const trusting = { cafile: own.certfile, certfile: device.certfile, keyfile: device.keyfile };
  t.match(await attempt(trusting), completed);
  t.match(await attempt({ ...trusting, cafile: undefined }), aborted('unavailable', /certificate/));
  t.match(await attempt({ cafile: own.certfile }), aborted('unavailable'));
  t.match(
    await attempt({ cafile: otherHost.certfile }, misnamed.url),
    aborted('unavailable', /name/),
  );
  origin.next.push(respondWith(302, { Location: `${plain.url}/image.bin` }));
  t.match(await attempt(trusting), aborted('unavailable'));
  t.strictSame([misnamed.requests, plain.requests], [[], []], 'and does not step down to HTTP');
});

test('a proxy is used, and its password is not shown', async (t, box) => {
  const proxy = await Origin.start(t);
  proxy.files.set('/image.bin', image);
  const env = { no_proxy: '', NO_PROXY: '' };
  const { client, origin, server } = await setUp(
    t,
    box,
    { proxy: proxy.url.replace('//', '//me:precious@') },
    { env },
  );
  t.match(await client.callAndWait('upgrade', { hmac }), completed);
  t.match(proxy.requests, [{ url: `${origin.url}/image.bin`, 'proxy-authorization': 'Basic' }]);
  t.notMatch(JSON.stringify(await client.call('Controller.1.status')) + server.log, 'precious');
});

test(
  "a full disk is reported, whether or not the image's size is known beforehand",
  async (t, box) => {
    const download = box.path('small');
    const script = 'mkdir "$0" && mount -t tmpfs -o size=4m none "$0" && exec "$@"';
    const { client, origin, server } = await setUp(
      t,
      box,
      { download },
      { wrapper: ['unshare', '-rm', 'sh', '-c', script, download] },
    );
    writeFileSync(`/proc/${server.pid}/root${download}/filler`, Buffer.alloc(2 ** 21));
    t.match(await client.callAndWait('upgrade'), aborted('noenoughspace', 'required: 2929 Kb'));
    origin.next.push(respondWith(200, {}, image));
    t.match(await client.callAndWait('upgrade'), aborted('noenoughspace', 'No space left'));
    t.equal(await client.call('downloadsize'), 2 ** 21, 'the part that came is removed');
  },
  { skip: withoutMounts() },
);

import { codes } from '../support/error-codes.js';
import { certificate, Origin, respondWith } from '../support/origin.js';
import {
  base64,
  connect,
  leaks,
  provisioning,
  readCredential,
  reply,
  secret,
  startOffice,
  vendorCommand,
} from '../support/provisioning.js';
import { isRunning, sample, test, until } from '../support/server.js';

async function withOrigin(t, box, more, ...others) {
  const tls = certificate(box, 'origin');
  const origin = await Origin.start(t, tls);
  const configuration = { server: origin.url, operator: 'acme', cafile: tls.certfile, ...more };
  return { origin, start: () => box.start(provisioning(configuration, ...others)) };
}

/** For a last attempt that must time out. On a loaded machine, the others could do so too. */
async function shortenWaittime(client) {
  const configuration = await client.call('Controller.1.configuration@Provisioning');
  await client.call('Controller.1.deactivate', { callsign: 'Provisioning' });
  await client.call('Controller.1.configuration@Provisioning', { ...configuration, waittime: 1 });
  await client.call('Controller.1.activate', { callsign: 'Provisioning' });
  await client.call('register', { event: 'provisioningchange', id: 'me' });
}

test('the reference back office serves a device once it is enrolled', async (t, box) => {
  const server = await box.start(provisioning(await startOffice(t, box)));
  const client = await connect(server);
  const id = await client.call('id');
  t.strictSame(await client.call('state'), { id, status: 0, tokens: [] });
  box.write(`office/acme/${id}/netflix/2`, secret);
  box.write(`office/acme/${id}/netflix/10`, 'next');
  box.write(`office/acme/${id}/playready/key`, 'other');
  t.equal(await client.attempt(), 403, 'not enrolled');
  box.write(`office/acme/${id}/device.pem`, certificate(box, 'stranger').cert);
  t.equal(await client.attempt(), 403, 'the id alone proves nothing');
  t.strictSame(await client.call('state'), { id, status: 403, tokens: [] });
  box.write(`office/acme/${id}/device.pem`, await client.call('publickey'));
  t.equal(await client.attempt(), 200);
  t.strictSame(await client.call('state'), { id, status: 200, tokens: ['netflix', 'playready'] });
  t.strictSame(await client.drain(), [], 'one event for each attempt');
  t.equal(await readCredential(server, 'netflix'), secret);
  t.strictSame(leaks(box, server), []);
});

test("a client certificate takes the device key's place; Thunder's host and port work", async (t, box) => {
  const { cert, certfile, keyfile } = certificate(box, 'device');
  box.write('office/acme/SN-1/device.pem', cert);
  box.write('office/acme/SN-1/playready/0', secret);
  const office = await startOffice(t, box);
  const { hostname, port } = new URL(office.server);
  const more = { server: hostname, port, certfile, keyfile, idfile: box.write('serial', 'SN-1') };
  t.equal(
    await (await connect(await box.start(provisioning({ ...office, ...more })))).attempt(),
    200,
  );
});

test('no request is sent to a server whose certificate fails verification', async (t, box) => {
  for (const [name, cause] of [
    ['IP:127.0.0.1', /certificate problem/],
    ['DNS:other.invalid', /subject name/],
  ]) {
    const tls = certificate(box, 'origin', name);
    const origin = await Origin.start(t, tls);
    const cafile = name.startsWith('DNS') ? tls.certfile : certificate(box, 'other').certfile;
    const server = await box.start(provisioning({ server: origin.url, operator: 'acme', cafile }));
    const client = await connect(server);
    t.equal(await client.attempt(), 1);
    t.match(await client.call('lastresult'), { status: 1, cause });
    t.strictSame(origin.requests, []);
    await server.stop();
  }
});

test('a failed attempt says why, and keeps the earlier credentials', async (t, box) => {
  const { origin, start } = await withOrigin(t, box);
  const server = await start();
  const client = await connect(server);
  const good = (body) => respondWith(200, {}, body);
  origin.next.push(good(reply()));
  t.equal(await client.attempt(), 200);
  const endless = (_, response) =>
    response.on('drain', () => response.write(Buffer.alloc(2 ** 17))).write(Buffer.alloc(2 ** 17));
  const cut = (request, response) =>
    response.writeHead(200, { 'Content-Length': 999 }).write(reply(), () => request.socket.end());
  for (const [handler, status, cause] of [
    [good(secret), 2, /not JSON/],
    [good('null'), 2, /must be an object/],
    [good(reply({})), 2, /1 to 256 labels/],
    [good(reply({ [`<b>${secret}`]: ['AA=='] })), 2, /label 1 is not/],
    [good(reply({ a: ['AA=='], b: [`${secret}!`] })), 2, /label 2 .* base64/],
    [good(reply({ a: base64(secret) })), 2, /list of keys/],
    [good(reply({ a: [] })), 2, /list of keys/],
    [endless, 2, /more than 262144 bytes/],
    [cut, 1, /remaining/],
    [respondWith(500, {}, secret), 500, /answered 500/],
    [respondWith(307, { Location: '/elsewhere' }), 307, /answered 307/],
  ]) {
    origin.next.push(handler);
    t.equal(await client.attempt(), status, String(cause));
    t.match(await client.call('lastresult'), { status, cause });
  }
  origin.next.push(() => {});
  await shortenWaittime(client);
  t.equal(await client.attempt(), 1);
  t.match(await client.call('lastresult'), { status: 1, cause: /timed out/ });
  t.match(await client.call('state'), { status: 200, tokens: ['playready'] });
  t.strictSame(leaks(box, server), []);
  await server.stop('SIGKILL');
  t.equal(await readCredential(await box.restart()), secret);
});

test('one attempt runs at a time, and deactivation ends it', async (t, box) => {
  const script = `echo $$ > ${box.path('pid')}; exec sleep 600`;
  box.write('pid', '');
  const configuration = { command: ['sh', '-c', script], waittime: 600 };
  const client = await connect(await box.start(provisioning(configuration)));
  t.equal(await client.call('provision'), null);
  t.equal((await client.callForError('provision')).code, codes.ERROR_INPROGRESS);
  const pid = await until(() => Number(box.read('pid')));
  await client.call('Controller.1.deactivate', { callsign: 'Provisioning' });
  t.ok(await until(() => !isRunning(pid)));
});

test('plain HTTP to loopback does not go through a proxy', async (t, box) => {
  const [origin, proxy] = [await Origin.start(t), await Origin.start(t)];
  origin.next.push(respondWith(200, {}, reply()));
  const env = { http_proxy: proxy.url, no_proxy: '', NO_PROXY: '' };
  const server = await box.start(
    provisioning({ server: `${origin.url}/base/`, operator: 'acme' }),
    { env },
  );
  t.equal(await (await connect(server)).attempt(), 200);
  t.strictSame([origin.requests[0].url, proxy.requests], ['/base/v1/provision', []]);
});

test('a configuration that cannot work fails the activation', async (t, box) => {
  const cases = [
    [{ server: 'http://office.invalid', operator: 'a' }, /loopback only/],
    [{ server: 'http://127.0.0.1.office.invalid', operator: 'a' }, /loopback only/],
    [{ server: 'http://127.0.0.1@office.invalid', operator: 'a' }, /without a user/],
    [{ server: 'office.invalid', port: 80, operator: 'a' }, /loopback only/],
    [{ server: 'office.invalid' }, /needs an "operator"/],
    [{ server: 'office.invalid', command: ['true'] }, /not both/],
    [{ idfile: box.path('absent') }, /does not exist/],
    [{ idfile: box.write('markup', '<img>') }, /one line/],
    [{ sealkeyfile: box.write('short', 'abc') }, /has 3 bytes/],
    [{ devicekeyfile: box.write('device.pem', 'torn') }, /not a private key/],
  ];
  const plugins = cases.map(([configuration], index) => ({
    classname: 'Provisioning',
    callsign: `P${index}`,
    startmode: 'Deactivated',
    configuration,
  }));
  const client = await (await box.start({ plugins })).connect();
  for (const [index, [, cause]] of cases.entries()) {
    t.match(
      (await client.callForError('Controller.1.activate', { callsign: `P${index}` })).message,
      cause,
    );
  }
  t.equal(box.read('device.pem'), 'torn');
});

test("a vendor's command is told the id, and nothing that it prints is logged", async (t, box) => {
  const configuration = { command: ['sh', box.path('client')], operator: 'a; b' };
  const server = await box.start(provisioning(configuration));
  const client = await connect(server);
  const print = vendorCommand(box, `\ufeff${reply()}\r\n`).command.join(' ');
  for (const [script, status, cause] of [
    [`${print}; ${print} >&2; exit 7`, 1, /status 7$/],
    [`echo ${secret}`, 2, /not JSON/],
    ['exec yes', 2, /more than/],
  ]) {
    box.write('client', script);
    t.equal(await client.attempt(), status);
    t.match((await client.call('lastresult')).cause, cause);
  }
  box.write(
    'client',
    `echo "$THUNDERLET_OPERATOR $THUNDERLET_DEVICE_ID" > ${box.path('told')}; ${print}`,
  );
  t.equal(await client.attempt(), 200);
  t.equal(box.read('told'), `a; b ${await client.call('id')}\n`);
  box.write('client', 'exec sleep 600');
  await shortenWaittime(client);
  t.equal(await client.attempt(), 1);
  t.match((await client.call('lastresult')).cause, /took more than/);
  t.strictSame(leaks(box, server), []);
});

test('autoprovision backs off, honours Retry-After, and starts the plugins that wait for it', async (t, box) => {
  const more = { autoprovision: true, retrydelay: 0.04, maxretrydelay: 0.16 };
  const { origin, start } = await withOrigin(
    t,
    box,
    more,
    sample({}, { precondition: ['Provisioning'] }),
  );
  let release;
  origin.next.push(
    respondWith(403),
    respondWith(500),
    respondWith(503, { 'Retry-After': 1 }),
    (...exchange) => {
      release = () => respondWith(200, {}, reply())(...exchange);
    },
  );
  const server = await start();
  const client = await server.connect();
  await until(() => release);
  const waits = [...server.log.matchAll(/next attempt is in (\S+) s/g)].map(([, seconds]) =>
    Number(seconds),
  );
  for (const [index, [least, most]] of [
    [0, 0.04],
    [0.04, 0.08],
    [0.08, 0.16],
    [1.08, 1.16],
  ].entries()) {
    t.ok(waits[index] >= least && waits[index] <= most, `wait ${index} is ${waits[index]} s`);
  }
  t.equal((await client.call('status@Sample')).state, 'Precondition');
  release();
  await until(async () => (await client.call('status@Sample')).state === 'Activated');
  await server.stop();
  const again = await box.restart();
  await until(
    async () => (await (await again.connect()).call('status@Sample')).state === 'Activated',
  );
  t.notMatch(again.log, /next attempt/, 'a provisioned box leaves the back office alone');
});

// The expected replies are those of a running Thunder 4.4.3, for cases that the recording lacks.

import { curl, request } from '../support/clients.js';
import { codes, codes44 } from '../support/error-codes.js';
import { dictionary, sample, test } from '../support/server.js';

const compatibility = '4.4';
const key = { path: '/', key: 'k' };
const bearer = (token) => ['-H', `Authorization: Bearer ${token}`];

async function startWithRole(box, role) {
  box.write('data/SecurityAgent/acl.json', {
    assign: [{ url: 'https://app.example', role: 'app' }],
    roles: { app: role },
  });
  const plugins = [dictionary(), sample(), { classname: 'SecurityAgent' }];
  const server = await box.start({ compatibility, plugins });
  const owner = await server.connectSocket();
  const { token } = await owner.call('SecurityAgent.1.createtoken', { url: 'https://app.example' });
  return { server, owner, token };
}

test('a callsign may end in its version', async (t, box) => {
  const server = await box.start({ compatibility });
  const client = await server.connect();
  const callsign = 'Dictionary.1';
  await client.call('Controller.1.1.register', { event: 'statechange', id: 'Controller.1' });
  await client.call('deactivate', { callsign });
  t.match(await client.next(), {
    method: 'Controller.1.statechange',
    params: { callsign: /^Dictionary$/ },
  });
  await client.call(`configuration@${callsign}`, { quota: 4096 });
  await client.call('activate', { callsign });
  t.match(await client.call(`status@${callsign}`), [
    { callsign: /^Dictionary$/, state: /^activated$/, configuration: { quota: 4096 }, major: 1 },
  ]);
  t.equal(await client.call('clone', { callsign, newcallsign: 'Copy' }), 'Copy');
  t.equal(await client.call('clone', { callsign, newcallsign: 'Copy' }), 'Copy', 'and again');
  await client.call('Dictionary.1.1.set', { ...key, value: 'v' });
  t.equal(await (await server.connect({ path: `/jsonrpc/${callsign}` })).call('get', key), 'v');
  t.equal((await curl(server.url(`/Service/${callsign}/k`))).body, 'v');
  const record = await curl(server.url(`/Service/Controller.1/Plugin/${callsign}`));
  t.equal(record.json().callsign, 'Dictionary');
  t.match(await box.run(['status', '--url', server.url(), callsign]), {
    output: /^Dictionary +act/,
  });

  t.equal(
    (await client.callForError('activate', { callsign: 'Dictionary.2' })).code,
    codes44.ERROR_UNKNOWN_KEY,
  );
  t.equal(
    (await client.callForError('Dictionary.2.1.get', key)).code,
    codes44.ERROR_INVALID_SIGNATURE,
  );
  t.equal(
    (await client.callForError('deactivate', { callsign: 'Controller.1' })).code,
    codes44.ERROR_PRIVILIGED_REQUEST,
  );
});

test('in the dialect of Thunder 5, a callsign has no version and Dictionary has no REST routes', async (t, box) => {
  const server = await box.start();
  const client = await server.connect();
  t.equal(
    (await client.callForError('activate', { callsign: 'Dictionary.1' })).code,
    codes.ERROR_UNKNOWN_KEY,
  );
  t.equal((await client.callForError('Dictionary.1.1.get', key)).code, codes.ERROR_NOT_EXIST);
  t.equal((await curl(server.url('/Service/Dictionary/k'))).status, 404);
});

test('neither a version nor a REST route gets round the access rules', async (t, box) => {
  const role = { default: 'allowed', Dictionary: { default: 'allowed', methods: ['set'] } };
  const { server, token } = await startWithRole(box, role);
  const client = await server.connect({ path: `/jsonrpc/Dictionary.1?token=${token}` });
  for (const method of ['set', 'Dictionary.1.1.set', 'Dictionary.01.1.set', 'Dictionary..set']) {
    const { code, message } = await client.callForError(method, { ...key, value: 'v' });
    t.strictSame(
      [code, message],
      [codes44.ERROR_PRIVILIGED_REQUEST, 'method invokation not allowed.'],
      method,
    );
  }
  const url = server.url('/Service/Dictionary.1/k');
  t.equal((await curl(url, '-d', 'v', ...bearer(token))).status, 401);
  t.equal((await curl(url)).status, 401);
  t.match(await curl(url, ...bearer(token)), { status: 200, body: /^$/ });
});

test("an error's message is exactly Thunder's, and its cause is in data", async (t, box) => {
  const waiting = dictionary({}, { callsign: 'Waiting', precondition: ['!Network'] });
  const server = await box.start({ compatibility, plugins: [dictionary(), waiting] });
  const client = await server.connect();
  const me = { event: 'all', id: 'me' };
  await client.call('register', me);
  for (const [method, params, code, message, cause] of [
    [
      'status@Nobody',
      undefined,
      codes44.ERROR_UNKNOWN_KEY,
      'ERROR_UNKNOWN_KEY',
      'there is no plugin Nobody',
    ],
    [
      'activate',
      { callsign: 'Waiting' },
      codes44.ERROR_PENDING_CONDITIONS,
      'ERROR_PENDING_CONDITIONS',
      'waits for !Network',
    ],
    [
      'Waiting.1.get',
      key,
      codes44.ERROR_UNAVAILABLE,
      'Service is not active',
      'Waiting is not activated',
    ],
    [
      'Nobody.1.get',
      key,
      codes44.ERROR_NOT_EXIST,
      'Could not access requested service',
      'no plugin Nobody',
    ],
    [
      'nothing',
      undefined,
      codes44.ERROR_UNKNOWN_METHOD,
      'Unknown method.',
      'has no method nothing',
    ],
    [
      'Controller.2.status',
      undefined,
      codes44.ERROR_INVALID_SIGNATURE,
      'Requested version is not supported.',
      'not 2',
    ],
    [
      'register',
      me,
      codes44.ERROR_FAILED_REGISTERED,
      'Registration already done!!!.',
      'already registered',
    ],
    [
      'unregister',
      { ...me, id: 'x' },
      codes44.ERROR_FAILED_UNREGISTERED,
      'Unregister was already done!!!.',
      'not registered',
    ],
    [
      'suspend',
      { callsign: 'Dictionary' },
      codes44.ERROR_UNAVAILABLE,
      'ERROR_UNAVAILABLE',
      'cannot be suspended',
    ],
    [
      'activate',
      { callsign: 'Controller' },
      codes44.ERROR_PRIVILIGED_REQUEST,
      'method invocation not allowed.',
      'cannot',
    ],
    [
      'unavailable',
      { callsign: 'Dictionary' },
      codes44.ERROR_ILLEGAL_STATE,
      'The service is in an illegal state!!!.',
      'deactivated first',
    ],
  ]) {
    const { data, ...error } = await client.callForError(method, params);
    t.strictSame(error, { code, message }, method);
    t.match(data, cause, method);
  }
  t.equal((await curl(server.url(), '-d', JSON.stringify(request(1, 'nothing')))).status, 202);
  t.match(await box.run(['call', '--url', server.url(), 'Dictionary.1.get', '{"path":"/"}']), {
    status: 1,
    log: /ERROR_BAD_REQUEST.*params.key is missing/,
  });
});

test("Dictionary's REST routes read and write keys", async (t, box) => {
  const server = await box.start({ compatibility });
  const url = (path) => server.url(`/Service/Dictionary/${path}`);
  const value = 'Zoë says "<b>"\n';
  for (const path of ['k', 'a/b/two%20words', 'passing?Type=volatile']) {
    t.equal((await curl(url(path), '--data-binary', value)).status, 200, path);
    t.equal((await curl(url(path))).body, value, path);
  }
  const client = await server.connect();
  t.equal(await client.call('Dictionary.1.get', { path: '/a/b', key: 'two%20words' }), value);
  t.match((await curl('-i', url('k'))).body, /Content-Type: text\/plain.*nosniff/s);
  t.match(await curl(url('absent')), { status: 200, body: /^$/ });
  const latin1 = box.write('latin1.txt', Buffer.from('Zoë', 'latin1'));
  t.match(await curl(url('k'), '--data-binary', `@${latin1}`), { status: 400, body: 'UTF-8' });
  t.match(await curl(url('k'), '-d', ''), { status: 400, body: 'empty' });
  t.match(await curl(url('k'), '-X', 'DELETE'), { status: 400, body: 'POST' });

  await server.stop('SIGKILL');
  const again = await box.restart();
  t.equal((await curl(again.url('/Service/Dictionary/k'))).body, value);
  t.equal((await curl(again.url('/Service/Dictionary/passing'))).body, value);
  await (await again.connect()).call('deactivate', { callsign: 'Dictionary' });
  t.equal((await curl(again.url('/Service/Dictionary/k'))).status, 410);
});

test('keys that Thunder 4.4 saved, which have no type, are kept', async (t, box) => {
  box.write('persistent/Dictionary/DataModel.json', {
    spaces: [{ name: 'uitext', dictionary: [{ key: 'lang', value: 'nl' }] }],
  });
  const server = await box.start({ compatibility });
  await curl(server.url('/Service/Dictionary/other'), '-d', 'so that the file is written');
  await server.stop();
  t.equal((await curl((await box.restart()).url('/Service/Dictionary/ui/text/lang'))).body, 'nl');
});

test('the notification socket gets events only of the plugins that its token allows', async (t, box) => {
  const { server, owner, token } = await startWithRole(box, { default: 'allowed', Sample: {} });
  const socket = await server.connect({ path: `/Service/Controller?token=${token}` });
  await owner.call('deactivate', { callsign: 'Sample' });
  await owner.call('Dictionary.1.set', { ...key, value: 'v' });
  await owner.call('deactivate', { callsign: 'Dictionary' });
  const change = { state: 'deactivated', reason: 'Requested' };
  t.strictSame(await socket.drain(), [
    { callsign: 'Dictionary', data: { event: 'modified', params: { key: 'k', value: 'v' } } },
    { callsign: 'Dictionary', ...change },
    { callsign: 'Dictionary', data: change },
  ]);
});

test('a subscriber needs no id, and the subsystems are those of 4.4', async (t, box) => {
  const client = await (await box.start({ compatibility })).connect();
  t.equal(await client.call('register', { event: 'statechange' }), codes44.ERROR_NONE);
  await client.call('deactivate', { callsign: 'Dictionary' });
  t.equal((await client.next()).method, '.statechange');
  const names = (await client.call('subsystems')).map(({ subsystem }) => subsystem);
  t.strictSame(names.slice(-2), ['Bluetooth', 'Installation']);
});

test('a rule may name the first namespace of a REST route', async (t, box) => {
  const { server, token } = await startWithRole(box, { Dictionary: { methods: ['ui', 'get'] } });
  const post = (path) =>
    curl(server.url(`/Service/Dictionary/${path}`), '-d', 'v', ...bearer(token));
  t.equal((await post('ui/k')).status, 200);
  t.equal((await post('other/k')).status, 401);
  t.equal((await post('get/k')).status, 401, 'the rule for the method allows no namespace');
});

test('a file of Thunder 4.4 that breaks off keeps its whole entries', async (t, box) => {
  const content = '{"dictionary":[{"key":"a","value":"whole"},{"key":"b","value":"cut o';
  box.write('persistent/Dictionary/DataModel.json', content);
  const client = await (await box.start({ compatibility })).connect();
  t.strictSame(await client.call('Dictionary.1.pathentries', { path: '/' }), [
    { name: 'a', type: 'PersistentKey' },
  ]);
});

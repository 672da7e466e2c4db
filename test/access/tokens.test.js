import { execFile } from 'node:child_process';
import { chmodSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { curl, request } from '../support/clients.js';
import { codes, existsResults } from '../support/error-codes.js';
import { dictionary, sample, test, withoutRoot } from '../support/server.js';

const acl = {
  assign: [
    { url: '*://localhost:*', role: 'local' },
    { url: 'https://*.apps.example', role: 'app' },
    { url: 'https://careful.example', role: 'careful' },
    { url: 'https://lost.example', role: 'undefined' },
    { url: '*', role: 'local' },
  ],
  roles: {
    local: { default: 'allowed' },
    app: {
      // Patterns are tried in sorted order, where * comes before a small letter.
      Sample: { default: 'allowed' },
      'Sam*': {},
      Dictionary: { methods: ['get', 'path*', 'register'] },
      Controller: { default: 'blocked', methods: ['register', 'Version'] },
    },
    careful: {
      default: 'allowed',
      Controller: { default: 'allowed', methods: ['Controller.1.deactivate', ' Harakiri'] },
    },
  },
};
const denied = { code: codes.ERROR_PRIVILIGED_REQUEST };
const key = { path: '/', key: 'k' };
const agent = (configuration, more) => ({ classname: 'SecurityAgent', configuration, ...more });
const bearer = (token) => ['-H', `Authorization: Bearer ${token}`];

async function start(box, entry = agent(), config = {}) {
  box.write('data/SecurityAgent/acl.json', acl);
  const server = await box.start({ plugins: [dictionary(), sample(), entry], ...config });
  const owner = await server.connectSocket();
  const tokenFor = async (url) => (await owner.call('SecurityAgent.1.createtoken', { url })).token;
  const connectAs = async (url) =>
    server.connect({ path: `/jsonrpc?token=${await tokenFor(url)}` });
  return { server, owner, tokenFor, connectAs };
}

test('without a valid token, only exists is allowed', async (t, box) => {
  const { server, owner, tokenFor } = await start(box);
  const post = (method, ...more) =>
    curl(server.url(), '-d', JSON.stringify(request(1, method, 'x')), ...more);
  t.match(await post('Dictionary.1.versions'), {
    status: 401,
    body: String(codes.ERROR_PRIVILIGED_REQUEST),
  });
  t.match(await post('Nobody.1.versions'), { status: 401 });
  t.match(await post('Controller.1.exists'), {
    status: 200,
    body: `"result":${existsResults.ERROR_UNKNOWN_KEY}`,
  });
  t.match(await curl(server.url('/Service/Controller')), { status: 401 });
  await t.rejects(server.connect(), /403/);

  const token = await tokenFor('http://localhost:80');
  const [header, payload, signature] = token.split('.');
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  t.strictSame(
    [header, payload],
    [encode({ alg: 'HS256', typ: 'JWT' }), encode({ url: 'http://localhost:80' })],
  );
  t.match(await post('Dictionary.1.versions', ...bearer(token)), { status: 200 });
  t.match(await curl(server.url('/Service/SecurityAgent/Valid'), ...bearer(token)), {
    status: 200,
  });
  t.equal(await owner.call('SecurityAgent.1.validate', { token }), true);
  for (const forged of [
    token.slice(0, -1),
    `${token}A`,
    `${token}.`,
    `${header}.${payload}.`,
    `${header}.${payload}.${signature.slice(0, -2)}${signature.at(-2) === 'A' ? 'B' : 'A'}${signature.at(-1)}`,
    `${header}.${encode({ url: 'http://localhost:81' })}.${signature}`,
    `${encode({ alg: 'none' })}.${payload}.${signature}`,
  ]) {
    t.equal(await owner.call('SecurityAgent.1.validate', { token: forged }), false);
    t.match(await post('Dictionary.1.versions', ...bearer(forged)), { status: 401 });
  }
  t.match(await curl(server.url('/Service/SecurityAgent/Valid')), { status: 403 });
});

test('a token does not carry over to the next request on a connection', async (t, box) => {
  const { server, tokenFor } = await start(box);
  const call = ['-d', JSON.stringify(request(1, 'Dictionary.1.versions'))];
  const { body, trace } = await curl(
    '-v',
    ...call,
    server.url(`/jsonrpc?token=${await tokenFor('http://localhost:1')}`),
    server.url(),
  );
  t.match(trace, /Re-?using existing/);
  t.match(body, new RegExp(`JDictionary.*${codes.ERROR_PRIVILIGED_REQUEST}`, 's'));
});

test("a token's URL selects a role, which decides the allowed methods", async (t, box) => {
  const { connectAs } = await start(box);
  const app = await connectAs('https://é@x/../a.apps.example');
  t.match(await app.callForError('Dictionary.1.get', key), denied, 'only the origin counts');
  for (const url of [
    'https://a.apps.example.org',
    'https://lost.example',
    'http://elsewhere',
    'https://x?.apps.example',
  ]) {
    t.match(await (await connectAs(url)).callForError('Dictionary.1.get', key), denied, url);
  }
  const client = await connectAs('https://tv.apps.example/index.html?é#b');
  t.equal(await client.call('Dictionary.1.get@x', key), '');
  t.strictSame(await client.call('Dictionary.pathentries', key), []);
  t.match(await client.callForError('Dictionary.1.set', { ...key, value: 'v' }), {
    ...denied,
    message: 'acl.json',
  });
  t.match(await client.callForError('Sample.1.level'), denied);
  t.match(await client.callForError('Sample.1.register', { event: 'changed', id: 'me' }), denied);
  client.send([
    request(1, 'Dictionary.1.get', key),
    request(2, 'Dictionary.1.remove', key),
    request(3, 'status'),
  ]);
  t.match(await client.next(), [
    { id: 1, error: undefined },
    { id: 2, error: denied },
    { id: 3, error: denied },
  ]);
});

test('a blocked method is blocked under all its names', async (t, box) => {
  const { server, tokenFor, connectAs } = await start(box, agent(), {
    rebootcommand: ['touch', box.path('rebooted')],
  });
  const client = await connectAs('https://careful.example');
  for (const method of [
    'reboot',
    'Controller.harakiri',
    'Controller.01.reboot@x',
    '1.deactivate',
  ]) {
    t.match(await client.callForError(method, { callsign: 'Sample' }), denied, method);
  }
  const rest = async (verb, path, url) =>
    (
      await curl(
        '-X',
        verb,
        server.url(`/Service/Controller/${path}`),
        ...bearer(await tokenFor(url)),
      )
    ).status;
  t.equal(await rest('PUT', 'Deactivate/Sample', 'https://careful.example'), 401);
  t.equal(await rest('PUT', 'Harakiri', 'https://careful.example'), 401);
  t.equal(await rest('PUT', 'Activate/Sample', 'https://careful.example'), 200);
  t.equal(await rest('GET', 'Version', 'https://a.apps.example'), 200, "by the route's own name");
  t.equal(await rest('GET', 'Plugins', 'https://a.apps.example'), 401);
  t.notOk(box.list('.').includes('rebooted'));
});

test('Controller.all forwards only events that the subscriber may register for directly', async (t, box) => {
  const { owner, connectAs } = await start(box);
  const client = await connectAs('https://a.apps.example');
  await client.call('register', { event: 'all', id: 'w' });
  await owner.call('Sample.1.level', 1);
  await owner.call('Dictionary.1.set', { ...key, value: 'v' });
  t.strictSame(
    (await client.drain()).map(({ params }) => params.callsign),
    ['Dictionary'],
  );
});

test('a valid token lets a foreign page in, with CORS', async (t, box) => {
  const { server, tokenFor } = await start(box);
  const origin = ['-H', 'Origin: https://a.apps.example'];
  const call = [
    '-i',
    server.url(),
    '-d',
    JSON.stringify(request(1, 'Dictionary.1.get', key)),
    ...origin,
  ];
  t.match(await curl('-X', 'OPTIONS', server.url(), ...origin), { status: 204 });
  t.match(await curl(...call), { status: 403 });
  t.match(await curl(...call, ...bearer(await tokenFor('https://a.apps.example'))), {
    status: 200,
    body: 'Access-Control-Allow-Origin: https://a.apps.example',
  });
});

test('tokens are required once SecurityAgent starts, even after it stops', async (t, box) => {
  const { server, owner, connectAs } = await start(box, agent({}, { autostart: false }));
  const early = await server.connect();
  const listen = (client) => client.call('Sample.1.register', { event: 'changed', id: 'me' });
  const assertDenied = async (client, level) => {
    await owner.call('Sample.1.level', level);
    t.match(await client.callForError('Sample.1.level'), denied);
    t.strictSame(client.inbox, []);
  };
  await listen(early);
  await early.call('Sample.1.level');
  await owner.call('activate', { callsign: 'SecurityAgent' });
  await assertDenied(early, 1);

  const holder = await connectAs('http://localhost:1');
  await listen(holder);
  await holder.call('Sample.1.level');
  t.match(
    await holder.callForError('clone', { callsign: 'SecurityAgent', newcallsign: 'Second' }),
    denied,
  );
  t.match(await holder.callForError('SecurityAgent.1.createtoken', { url: 'x' }), {
    message: 'Unix socket',
  });
  await holder.call('deactivate', { callsign: 'SecurityAgent' });
  await assertDenied(holder, 2);
  await owner.call('activate', { callsign: 'SecurityAgent' });
  await assertDenied(holder, 3);
});

test('a broken or missing SecurityAgent leaves access denied', async (t, box) => {
  const assertLockedDown = async (plugins, cause) => {
    const server = await box.start({ plugins });
    await t.rejects(server.connect(), /403/);
    t.match(server.log, cause);
    t.ok(await (await server.connectSocket()).call('status'), 'its owner can still mend it');
    await server.stop();
  };
  await assertLockedDown([agent()], /no token allows anything/);
  await assertLockedDown(
    [agent({}, { startmode: 'Sometimes' })],
    /tokens are needed and there is no SecurityAgent/,
  );
  await assertLockedDown(
    [{ callsign: 'SecurityAgent', classname: 'securityagent' }],
    /classname must be SecurityAgent/,
  );
  await assertLockedDown(
    [{ callsign: 'Controller', configuration: { subsystems: ['Security'] } }],
    /tokens are needed/,
  );
  box.write('data/SecurityAgent/acl.json', acl);
  box.write(
    'persistent/SecurityAgent/acl.json',
    '{"assign": [], "roles": {"a": {\n"B": {"default": "allowed", "method": ["x"]}}}}',
  );
  await assertLockedDown(
    [agent()],
    /persistent\/SecurityAgent\/acl.json:2: roles.a.B.method is neither/,
  );
});

test(
  'tokens go to permitted users alone',
  async (t, box) => {
    const { server } = await start(box, agent({ tokenusers: [4001], tokengroups: ['4500'] }), {
      socketgroup: 4500,
    });
    t.equal(statSync(server.socket).gid, 4500);
    chmodSync(box.folder, 0o755);
    chmodSync(server.socket, 0o666);
    const as = async (uid, gid, method) => {
      const body = JSON.stringify(request(1, method, { url: 'x' }));
      const options = ['-qs', '--unix-socket', server.socket, 'localhost/jsonrpc', '-d', body];
      return JSON.parse((await promisify(execFile)('curl', options, { uid, gid })).stdout);
    };
    t.match(await as(4001, 4001, 'SecurityAgent.1.createtoken'), { result: { token: String } });
    t.match(await as(4002, 4500, 'SecurityAgent.1.createtoken'), { result: { token: String } });
    t.match(await as(4002, 4002, 'SecurityAgent.1.createtoken'), { error: denied });
    t.match(await as(4002, 4002, 'Dictionary.1.versions'), { error: denied });
  },
  { skip: withoutRoot },
);

test('no secret is shown or logged, and writing a configuration back keeps them', async (t, box) => {
  const configuration = {
    clientSecret: 'precious',
    auth: { password: 'precious', user: 'shown' },
    source: 'https://user:precious@host/path?sig=precious',
    command: ['tool', '--api-key', 'precious', '--token=precious', '--keyfile', 'shown'],
    environments: [
      { key: 'API_TOKEN', value: 'precious' },
      { key: 'shown', value: 'shown' },
    ],
    hmackeyfile: 'shown',
    more: { wifiPass: 'precious', key_hex: 'precious', url: 'https://u:precious/x@host/' },
    headers: ['Authorization: Basic precious', 'X-Api-Key: precious', 'fetch --password=precious'],
  };
  box.write('plugins/Vendor.json', { classname: 'Vendor', configuration });
  const { server, owner, tokenFor } = await start(box, agent({ testtoken: 'precious' }));
  const token = await tokenFor('http://localhost:1');
  const client = await server.connect({ path: `/jsonrpc?token=${token}` });
  await client.callForError(`Sample.1.fail@${token}`, { how: 'throws' });
  const shown = await owner.call('configuration@Vendor');
  const rest = await curl(server.url('/Service/Controller'), ...bearer(token));
  const everything = JSON.stringify([
    shown,
    await owner.call('status'),
    await owner.call('links'),
    rest.body,
    server.log,
  ]);
  t.equal(rest.status, 200);
  t.match(server.log, 'fail@');
  t.notMatch(everything, 'precious');
  t.notMatch(everything, token.split('.')[2]);
  t.equal(JSON.stringify(shown).match(/shown/g).length, 5);

  const changed = { ...shown, source: shown.source.replace('path', 'other') };
  t.match(await owner.callForError('configuration@Vendor', changed), {
    message: 'write the secret itself',
  });
  shown.command.shift();
  configuration.command.shift();
  await owner.call('configuration@Vendor', { ...shown, added: 1 });
  await owner.call('persist');
  t.strictSame(
    JSON.parse(box.read('persistent/Controller/overrides.json')).plugins.Vendor.configuration,
    { ...configuration, added: 1 },
  );
});

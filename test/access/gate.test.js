import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { curl } from '../support/clients.js';
import { test } from '../support/server.js';

const call = [
  '-d',
  '{"id":1,"method":"Dictionary.1.set","params":{"path":"/","key":"k","value":"v"}}',
];
const from = (origin) => ['-H', `Origin: ${origin}`];

test('a foreign origin is refused on every transport, and the reply names the setting', async (t, box) => {
  const server = await box.start();
  const refused = { status: 403, body: '"origins"' };
  for (const origin of [
    'https://app.example',
    'null',
    'http://127.0.0.1',
    `https://127.0.0.1:${server.port}`,
  ]) {
    t.match(await curl(server.url(), ...call, ...from(origin)), refused, origin);
    await t.rejects(server.connect({ origin }), /403/);
  }
  const foreign = from('https://app.example');
  t.match(
    await curl('-X', 'PUT', server.url('/Service/Controller/Deactivate/Dictionary'), ...foreign),
    refused,
  );
  t.match(await curl('-X', 'OPTIONS', server.url(), ...foreign), refused);
  t.match(await curl('--unix-socket', server.socket, server.url(), ...call, ...foreign), refused);
  t.match(server.log, /refused 127.0.0.1@\d+: the origin https:\/\/app.example is foreign/);

  const own = await server.connect({ origin: `http://127.0.0.1:${server.port}` });
  t.equal(await own.call('Dictionary.1.get', { path: '/', key: 'k' }), '', 'nothing was run');
});

test('DNS rebinding does not make a foreign page same-origin', async (t, box) => {
  const server = await box.start();
  const host = `rebound.example:${server.port}`;
  const named = ['-H', `Host: ${host}`];
  t.match(await curl(server.url(), ...call, ...named, ...from(`http://${host}`)), { status: 403 });
  await t.rejects(server.connect({ origin: `http://${host}`, headers: { Host: host } }), /403/);
  t.match(await curl(server.url('/Service/Controller'), ...named), {
    status: 403,
    body: '"origins"',
  });
  t.match(
    await curl(server.url(), ...call, ...named),
    { status: 200 },
    'a POST without Origin is no page',
  );
});

test('listed origins get CORS', async (t, box) => {
  const server = await box.start({
    origins: [
      'https://App.example:443/',
      'http://localhost:*',
      'https://*.tv.example',
      'http://192.0.2.*:81',
    ],
  });
  for (const origin of [
    'https://app.example',
    'http://localhost:8080',
    'https://a.tv.example',
    'http://192.0.2.7:81',
  ]) {
    const allowed = `Access-Control-Allow-Origin: ${origin}\r\n`;
    t.match(await curl('-i', server.url(), ...call, ...from(origin)), {
      status: 200,
      body: allowed,
    });
    t.match(await curl('-i', '-X', 'OPTIONS', server.url(), ...from(origin)), {
      status: 204,
      body: /Allow-Headers: Authorization, Content-Type/,
    });
    t.ok(await (await server.connect({ origin })).call('version'));
  }
  for (const origin of [
    'https://app.example.org',
    'http://app.example',
    'https://appxexample',
    'https://atv.example',
  ]) {
    t.match(await curl(server.url(), ...call, ...from(origin)), { status: 403 }, origin);
  }
});

test('"*" lets every page in', async (t, box) => {
  const server = await box.start({ origins: ['*'] });
  t.ok(await (await server.connect({ origin: 'null' })).call('version'));
  t.match(await curl(server.url('/Service/Controller'), '-H', 'Host: box.example'), {
    status: 200,
  });
});

const hasNamespaces = spawnSync('unshare', ['-rn', 'ip', 'link', 'set', 'lo', 'up']).status === 0;

test(
  'another machine is refused unless its network is trusted',
  async (t, box) => {
    // A private network namespace, in which each address stands for a machine.
    const addresses = ['192.0.2.1', '192.0.2.77', '192.0.2.130'];
    const script = `ip link set lo up; ${addresses.map((address) => `ip address add ${address} dev lo;`).join(' ')} exec "$@"`;
    const server = await box.start(
      { binding: '0.0.0.0', trustednetworks: ['192.0.2.128/25', '2001:db8::/32'] },
      { wrapper: ['unshare', '-rn', 'sh', '-c', script, 'sh'] },
    );
    const callFrom = async (address, options = call) => {
      const enter = ['-t', String(server.pid), '-U', '-n', '--preserve-credentials'];
      const request = [
        'curl',
        '-qs',
        '--noproxy',
        '*',
        '--interface',
        address,
        `192.0.2.1:${server.port}/jsonrpc`,
        ...options,
      ];
      return (await promisify(execFile)('nsenter', [...enter, ...request])).stdout;
    };
    t.match(
      await callFrom('192.0.2.77'),
      '192.0.2.77 is another machine: add it to "trustednetworks"',
    );
    t.match(await callFrom('192.0.2.130'), '"result":null');
    t.match(await callFrom('192.0.2.1'), '"result":null', 'the box itself');
    const asThunderClient = [
      'Connection: UPGRADE',
      'Upgrade: WEBSOCKET',
      'Origin: 0.0.0.0@0',
      'Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==',
      'Sec-WebSocket-Version: 13',
    ].flatMap((header) => ['-H', header]);
    t.match(await callFrom('192.0.2.130', asThunderClient), 'the origin 0.0.0.0@0 is foreign');
    t.match(await box.run(['-c', box.configure({ trustednetworks: ['10.0.0.0/33'] })]), {
      status: 1,
      log: 'trustednetworks[0] must be an address or a network',
    });
  },
  { skip: !hasNamespaces && 'this machine does not allow a private network namespace' },
);

// The examples of docs/sockets-and-files.md, bundled as a user would bundle them.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { hostname, networkInterfaces, totalmem } from 'node:os';
import { join } from 'node:path';
import tap from 'tap';
import { node, root, test } from '../support/server.js';

const folder = tap.testdir();
for (const name of ['device-info', 'vendor-daemon']) {
  const source = join(root, 'examples', name, 'index.ts');
  const [program, ...parameters] = node.command;
  execFileSync(program, [...parameters, 'bundle', source, join(folder, `${name}.js`)]);
  tap.ok(readFileSync(source, 'utf8').split('\n').length <= 80, `${name} has under 80 lines`);
}

test('DeviceInfo reports what the system does', async (t, box) => {
  const plugins = [{ classname: 'DeviceInfo', locator: join(folder, 'device-info.js') }];
  const client = await (await box.start({ plugins })).connect();
  const info = await client.call('DeviceInfo.1.systeminfo');
  t.match(info, {
    version: /^1\.0\.0#./,
    totalram: totalmem(),
    devicename: hostname(),
    cpuload: /^\d+$/,
    serialnumber: String,
    time: /^\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d$/,
  });
  const { uptime, freeram, totalswap, freeswap, cpuloadavg } = info;
  t.ok(
    [uptime, freeram, totalswap, freeswap, ...Object.values(cpuloadavg)].every(Number.isInteger),
  );
  const addresses = await client.call('DeviceInfo.1.addresses');
  t.strictSame(
    addresses.map(({ name }) => name),
    readdirSync('/sys/class/net').sort(),
  );
  for (const { name, mac, ip } of addresses.filter(({ ip }) => ip.length > 0)) {
    const own = networkInterfaces()[name].filter(({ family }) => family === 'IPv4');
    t.strictSame([mac, ip], [own[0].mac, own.map(({ address }) => address)], name);
  }
  t.ok(addresses.find(({ name }) => name === 'lo').ip.includes('127.0.0.1'));
});

async function startTuner(t, box, events) {
  const origin = createHttpServer((_, response) => response.writeHead(state.code).end(state.text));
  const state = { code: 503, text: '' };
  t.teardown(() => origin.close().closeAllConnections());
  await once(origin.listen(0, '127.0.0.1'), 'listening');
  const statusurl = `http://127.0.0.1:${origin.address().port}/status`;
  const configuration = { socket: box.path('tuner.sock'), statusurl, pollms: 50 };
  const plugins = [
    { classname: 'Tuner', locator: join(folder, 'vendor-daemon.js'), configuration },
  ];
  const server = await box.start({ plugins }, { env: { no_proxy: '*' } });
  const client = await server.connect();
  for (const event of events) {
    await client.call('Tuner.1.register', { event, id: 'me' });
  }
  return { server, client, state, next: async () => (await client.next()).params };
}

test("the Tuner turns its daemon's lines into events, and reconnects", async (t, box) => {
  const { server, client, next } = await startTuner(t, box, ['connectionchanged', 'signalchanged']);
  await server.logged(/cannot connect to .*tuner.sock/);
  const daemon = createServer().listen(box.path('tuner.sock'));
  t.teardown(() => daemon.close());
  const subscription = async () => {
    const [socket] = await once(daemon, 'connection');
    t.equal(String((await once(socket, 'data'))[0]), 'subscribe\n');
    return socket;
  };
  (await subscription()).end('hello\nsignal 87\n');
  const second = await subscription();
  second.write('signal 12\n');
  for (const params of [
    { connected: true },
    { strength: 87 },
    { connected: false },
    { connected: true },
    { strength: 12 },
  ]) {
    t.strictSame(await next(), params);
  }
  await Promise.all([once(second, 'close'), client.call('deactivate', { callsign: 'Tuner' })]);
  t.notMatch(server.log, /error:/);
});

test('the Tuner polls its HTTP endpoint', async (t, box) => {
  const { server, state, next } = await startTuner(t, box, ['statuschanged']);
  const [, cause] = await server.logged(/cannot poll the status: (.*)\n/);
  if (t.equal(cause, 'HTTP 503')) {
    for (const text of ['scanning', 'locked']) {
      Object.assign(state, { code: 200, text });
      t.strictSame(await next(), { status: text });
    }
  }
});

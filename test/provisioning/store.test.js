import { execFileSync } from 'node:child_process';
import { createHash, createPublicKey } from 'node:crypto';
import { chmodSync, cpSync, mkdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codes } from '../support/error-codes.js';
import {
  base64,
  connect,
  leaks,
  provisioning,
  readCredential,
  reply,
  secret,
  store,
  vendorCommand,
} from '../support/provisioning.js';
import { fixtures, sample, test, withoutRoot } from '../support/server.js';

async function provisioned(box, more, ...others) {
  const server = await box.start(provisioning({ ...vendorCommand(box), ...more }, ...others));
  const status = await (await connect(server)).attempt();
  if (status !== 200) {
    throw new Error(`provisioning ended with ${status}:\n${server.log}`);
  }
  return server;
}

test('id works without a back office, but provision, index and state do not', async (t, box) => {
  const server = await box.start(provisioning());
  const client = await connect(server);
  const der = createPublicKey(await client.call('publickey')).export({
    type: 'spki',
    format: 'der',
  });
  const id = await client.call('id');
  t.equal(id, createHash('sha256').update(der).digest('hex').slice(0, 32));
  for (const name of ['provision', 'index', 'state']) {
    t.equal((await client.callForError(name)).code, codes.ERROR_UNAVAILABLE);
  }
  await server.stop('SIGKILL');
  t.equal(await (await connect(await box.restart())).call('id'), id);
});

test('a serial number is read however it was saved', async (t, box) => {
  const contents = ['SN-1\0', '\ufeffSN-1\r\n', Buffer.from('\ufeffSN-1\r\n', 'utf16le')];
  const paths = [
    ...contents.map((content, index) => box.write(`serial${index}`, content)),
    '/proc/sys/kernel/ostype',
  ];
  const plugins = paths.map((idfile, index) => ({
    classname: 'Provisioning',
    callsign: `P${index}`,
    configuration: { idfile },
  }));
  const client = await (await box.start({ plugins })).connect();
  t.strictSame(await Promise.all(plugins.map(({ callsign }) => client.call(`${callsign}.1.id`))), [
    'SN-1',
    'SN-1',
    'SN-1',
    'Linux',
  ]);
});

test('index picks a key, and is remembered', async (t, box) => {
  const answer = reply({ playready: ['a', 'b'].map(base64), cobalt: ['c', 'd', 'e'].map(base64) });
  const first = await box.start(provisioning(vendorCommand(box, answer)));
  const client = await connect(first);
  await client.attempt();
  t.match(await client.callForError('index', { label: 'constructor' }), {
    code: codes.ERROR_UNKNOWN_KEY,
    message: /"constructor"/,
  });
  t.match(await client.callForError('index', { label: 'cobalt', index: 3 }), {
    code: codes.ERROR_INVALID_RANGE,
    message: /0 to 2/,
  });
  await Promise.all([
    client.call('index', { label: 'cobalt', index: 2 }),
    client.call('index', { index: 1 }),
  ]);
  await first.stop('SIGKILL');
  const server = await box.restart();
  t.strictSame([await readCredential(server, 'cobalt'), await readCredential(server)], ['e', 'b']);
  vendorCommand(box, reply({ cobalt: [base64('f')] }));
  await (await connect(server)).attempt();
  t.equal(
    await readCredential(server, 'cobalt'),
    'f',
    'a choice that has gone gives way to the first',
  );
  await t.rejects(readCredential(server), /no credential labelled/);
});

test('a credential goes to plugins, and never over TCP', async (t, box) => {
  const server = await provisioned(box, {}, sample({ root: { mode: 'Local' } }));
  const client = await server.connect();
  t.equal(
    (await client.callForError('Provisioning.1.credential')).code,
    codes.ERROR_PRIVILIGED_REQUEST,
  );
  t.equal(
    (await client.call('Sample.1.relay', { designator: 'Provisioning.1.credential' })).value,
    base64(secret),
  );
});

test(
  'on the Unix socket, only permitted users get a credential',
  async (t, box) => {
    const server = await provisioned(box, { readusers: [4001], readgroups: [4002] });
    for (const path of [box.folder, box.path('volatile'), server.socket]) {
      chmodSync(path, 0o777);
    }
    const request = [
      '-s',
      '--unix-socket',
      server.socket,
      'localhost/jsonrpc',
      '-d',
      '{"id":1,"method":"Provisioning.credential"}',
    ];
    const asUser = (uid, gid) => JSON.parse(execFileSync('curl', request, { uid, gid, env: {} }));
    t.equal(asUser(4001, 4003).result.value, base64(secret));
    t.equal(asUser(4003, 4002).result.value, base64(secret));
    t.equal(asUser(4003, 4003).error.code, codes.ERROR_PRIVILIGED_REQUEST);
  },
  { skip: withoutRoot },
);

test('a changed store is reported and set aside', async (t, box) => {
  let server = await provisioned(box);
  const whole = box.read(store);
  const flipped = (at) =>
    whole.slice(0, at) + (whole[at] === 'A' ? 'B' : 'A') + whole.slice(at + 1);
  for (const [index, content] of [
    flipped(12),
    flipped(50),
    whole.slice(0, 40),
    '{"sealed":"","version":1}',
  ].entries()) {
    await server.stop();
    box.write(store, content);
    server = await box.restart();
    t.match(await (await connect(server)).call('state'), { status: 0, tokens: { length: 0 } });
    await server.logged(/error: .*credentials.json.* kept as/);
    t.equal(box.read(`${store}.damaged-${index + 1}`), content);
  }
  t.equal(await (await connect(server)).attempt(), 200);
});

test('the keys may live elsewhere, and a store waits for its key', async (t, box) => {
  mkdirSync(box.path('secure'));
  await (
    await provisioned(box, {
      sealkeyfile: box.path('secure/seal'),
      devicekeyfile: box.path('secure/device'),
    })
  ).stop();
  t.strictSame(box.list('persistent/Provisioning'), ['credentials.json', 'state.json']);
  for (const name of ['secure/seal', 'secure/device', store]) {
    t.equal(statSync(box.path(name)).mode & 0o777, 0o600);
  }
  renameSync(box.path('secure/seal'), box.path('secure/away'));
  const without = await box.restart();
  t.equal((await (await connect(without)).call('state')).status, 0);
  await without.logged(/secure\/seal is missing/);
  renameSync(box.path('secure/away'), box.path('secure/seal'));
  vendorCommand(box, 'the back office is down');
  t.equal(await (await connect(without)).attempt(), 200);
  t.equal(await readCredential(without), secret);
});

test('credentials that cannot be stored are not announced', async (t, box) => {
  const client = await connect(
    await box.start(provisioning({ ...vendorCommand(box), sealkeyfile: box.path('absent/seal') })),
  );
  t.equal(await client.attempt(), 3);
  t.match(await client.call('state'), { status: 3, tokens: { length: 0 } });
  t.match((await client.call('lastresult')).cause, /absent/);
});

test('SIGKILL at each step of the write leaves all the old or all the new', async (t, box) => {
  await (await provisioned(box)).stop();
  const old = box.read(store);
  vendorCommand(box, reply({ playready: [base64(`${secret}2`)], cobalt: ['AA=='] }));
  const folder = box.path('persistent/Provisioning');
  for (const [calls, path, expected] of [
    ['write,pwrite64', `${folder}/credentials.json.new`, secret],
    ['fsync,fdatasync', `${folder}/credentials.json.new`, secret],
    ['?rename,?renameat,renameat2', `${folder}/credentials.json.new`, secret],
    ['fsync', folder, `${secret}2`],
  ]) {
    box.write(store, old);
    const wrapper = [
      'strace',
      '-Dfq',
      '-o',
      box.path('trace'),
      '-P',
      path,
      '-e',
      `inject=${calls}:signal=KILL`,
    ];
    const killed = await box.restart({ wrapper });
    const client = await connect(killed);
    t.not(await client.attempt(), 200, calls);
    t.match(
      await client.call('lastresult'),
      { cause: 'killed by signal 9' },
      'the kill has landed',
    );
    await killed.stop('SIGKILL');
    const server = await box.restart();
    t.equal(await readCredential(server), expected);
    t.equal(
      (await (await connect(server)).call('state')).tokens.length,
      expected === secret ? 1 : 2,
    );
    t.strictSame(leaks(box, killed), []);
    await server.stop();
  }
});

test('version 1 opens, and a later one is left alone', async (t, box) => {
  cpSync(join(fixtures, 'provisioning-1'), box.path('persistent/Provisioning'), {
    recursive: true,
  });
  const server = await box.start(provisioning(vendorCommand(box)));
  t.equal(await readCredential(server, 'cobalt'), 'second');
  await server.stop();
  const later = readFileSync(box.write(store, { version: 2 }), 'utf8');
  await (await box.restart()).logged(/has format 2/);
  t.equal(box.read(store), later);
});

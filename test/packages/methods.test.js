import { existsSync } from 'node:fs';
import { codes } from '../support/error-codes.js';
import { seededBytes } from '../support/origin.js';
import { app, archive, connect, failed, home, setUp, success, type } from '../support/packages.js';
import { test } from '../support/server.js';

const wrongParams = { code: codes.ERROR_WRONG_PARAMS };
const spellings = { camelCase: (value) => value, 'lower case': (value) => lower(value) };

function lower(value) {
  if (typeof value === 'string') {
    return value.toLowerCase();
  }
  const inner = (member) => (typeof member === 'object' ? lower(member) : member);
  return Array.isArray(value)
    ? value.map(inner)
    : Object.fromEntries(
        Object.entries(value).map(([name, member]) => [lower(name), inner(member)]),
      );
}

for (const [name, spell] of Object.entries(spellings)) {
  test(`all 14 methods work in ${name}`, async (t, box) => {
    const { server, origin, url } = await setUp(t, box, { appquotakb: 500, dataquotakb: 64 });
    const client = await connect(server, origin, spell('operationStatus'));
    const call = (method, params) => client.call(spell(method), spell(params));
    const [apps, data] = [box.path(`${home}/apps`), box.path(`${home}/data/0/com.example.tv`)];

    const handle = await call('install', { ...app(), url, appName: "Zoë's TV", category: 'Video' });
    t.strictSame(
      [handle.replace(/\d+/, ''), client.inbox],
      ['', []],
      'the handle comes before any event',
    );
    t.match(await client.next(), {
      method: `me.${spell('operationStatus')}`,
      params: { details: 'DOWNLOADING 0 %' },
    });
    t.strictSame(await client.outcome(handle), {
      handle,
      operation: 'Installing',
      ...app(),
      status: 'Success',
      details: '',
    });
    t.strictSame(
      client.events.slice(-4, -1).map(({ details }) => details),
      ['UNTARING 90 %', 'UPDATING_DATABASE 95 %', 'FINISHED 100 %'],
    );
    t.equal(await call('getProgress', { handle }), 100);
    await t.rejects(call('cancel', { handle }), wrongParams);
    t.equal(box.read(`${home}/apps/0/com.example.tv/1.0/rootfs/hello`), 'hi\n');
    t.strictSame(await call('getList', { appName: "Zoë's TV", category: '' }), [
      { id: 'com.example.tv', version: '1.0' },
    ]);

    origin.files.set('/icon', seededBytes(10_240));
    t.match(
      await client.outcome(
        await call('download', { ...app(), resKey: 'icons/é', url: `${origin.url}/icon` }),
      ),
      { ...success, operation: 'Downloading' },
    );
    for (const key of ['Kept', "x'); DROP TABLE apps; --"]) {
      await call('setAuxMetadata', { ...app(), key, value: 'A\0b' });
    }
    await call('clearAuxMetadata', { ...app(), key: "x'); DROP TABLE apps; --" });
    t.strictSame(
      await call('getMetadata', app()),
      spell({
        metadata: { appName: "Zoë's TV", type, category: 'Video', url },
        resources: [
          { key: 'icons/é', value: `${apps}/resources/com.example.tv/1.0/icons%2F%C3%A9` },
        ],
        auxMetadata: [{ key: 'Kept', value: 'A\0b' }],
      }),
    );
    box.write(`${home}/data/0/com.example.tv/saved`, seededBytes(3000));
    t.strictSame(
      await call('getStorageDetails', app()),
      spell({
        apps: { path: `${apps}/0/com.example.tv/1.0/`, quotaKb: '500', usedKb: '10' },
        persistent: { path: `${data}/`, quotaKb: '64', usedKb: '2' },
      }),
    );

    const lock = await call('lock', { ...app(), reason: 'active', owner: 'awc' });
    t.strictSame(await call('getLockInfo', app()), { reason: 'active', owner: 'awc' });
    await t.rejects(call('reset', { ...app(), resetType: 'full' }), {
      code: codes.ERROR_APP_LOCKED,
    });
    await t.rejects(call('uninstall', { ...app(), uninstallType: 'full' }), {
      code: codes.ERROR_APP_LOCKED,
    });
    await call('unlock', { handle: lock });
    t.equal(await call('reset', { ...app(), resetType: 'full' }), null);
    t.strictSame(
      [box.list(`${home}/data/0/com.example.tv`), (await call('getMetadata', app())).resources],
      [[], []],
    );

    t.match(await client.outcome(await call('uninstall', { ...app(), uninstallType: 'full' })), {
      ...success,
      operation: 'Uninstalling',
    });
    t.strictSame(await call('getList', {}), []);
    t.strictSame(
      ['apps/0', 'apps/resources', 'apps/manifests', 'apps/tmp/thunderlet', 'data/0'].flatMap(
        (name) => box.list(`${home}/${name}`),
      ),
      [],
    );
    t.strictSame(await client.drain(), []);
  });
}

test('each invalid call is refused with its error code', async (t, box) => {
  const { client, url } = await setUp(t, box);
  await client.install();
  const install = { ...app('other'), url };
  for (const [method, params, code] of [
    ...['', '.', '..', '../x', 'a/b', 'é'].flatMap((name) => [
      ['install', { ...install, id: name }, codes.ERROR_WRONG_PARAMS],
      ['install', { ...install, version: name }, codes.ERROR_WRONG_PARAMS],
    ]),
    ...['', '..', '../x', '/x', 'a\0'].map((resKey) => [
      'download',
      { ...app(), resKey, url },
      codes.ERROR_WRONG_PARAMS,
    ]),
    ['install', { ...install, type: '' }, codes.ERROR_WRONG_PARAMS],
    ['install', { ...install, url: `file://${box.path('config.json')}` }, codes.ERROR_WRONG_PARAMS],
    ['install', { ...install, sha256: 'abc' }, codes.ERROR_WRONG_PARAMS],
    ['install', { ...app(), url }, codes.ERROR_ALREADY_INSTALLED],
    ['install', { ...app(undefined, '2'), type: 'other', url }, codes.ERROR_WRONG_PARAMS],
    ['download', { ...app('other'), resKey: 'k', url }, codes.ERROR_WRONG_PARAMS],
    ['uninstall', { ...app(), uninstallType: 'half' }, codes.ERROR_WRONG_PARAMS],
    ['uninstall', { ...app('other'), uninstallType: 'full' }, codes.ERROR_WRONG_PARAMS],
    ['uninstall', { ...app(), type: 'other', uninstallType: 'full' }, codes.ERROR_WRONG_PARAMS],
    ['uninstall', { ...app(undefined, ''), uninstallType: 'full' }, codes.ERROR_WRONG_PARAMS],
    ['reset', { ...app(), resetType: 'constructor' }, codes.ERROR_WRONG_PARAMS],
    ['reset', { ...app('..'), resetType: 'storage' }, codes.ERROR_WRONG_PARAMS],
    ['getProgress', { handle: '1' }, codes.ERROR_WRONG_PARAMS],
    ['getStorageDetails', { type }, codes.ERROR_WRONG_PARAMS],
    ['getStorageDetails', app(undefined, '9'), codes.ERROR_WRONG_PARAMS],
    ['setAuxMetadata', { ...app(), key: '', value: 'v' }, codes.ERROR_WRONG_PARAMS],
    [
      'setAuxMetadata',
      { ...app(), key: 'k', value: 'x'.repeat(300_000) },
      codes.ERROR_WRONG_PARAMS,
    ],
    ['setAuxMetadata', { ...app('other'), key: 'k', value: 'v' }, codes.ERROR_GENERAL],
    ['lock', app('other'), codes.ERROR_WRONG_PARAMS],
    ['unlock', { handle: '1' }, codes.ERROR_WRONG_HANDLE],
    ['getLockInfo', app(), codes.ERROR_WRONG_HANDLE],
  ]) {
    t.match(
      await client.callForError(method, params),
      { code },
      `${method} ${JSON.stringify(params).slice(45, 130)}`,
    );
  }
  t.match(await client.call('getMetadata', app('../..')), {
    metadata: { appName: /^$/ },
    resources: { length: 0 },
  });
  t.match(await client.call('getStorageDetails', { id: '..' }), {
    persistent: { path: /^$/, usedKb: /^0$/ },
  });
});

test('versions share their data, which upgrade keeps and full removes with the last', async (t, box) => {
  const { client } = await setUp(t, box);
  const uninstall = (version, uninstallType) =>
    client.callAndWait('uninstall', { ...app(undefined, version), uninstallType });
  for (const version of ['1.9', '1.10', '1.10-rc1']) {
    await client.install(app(undefined, version), { category: version });
  }
  t.match(await client.call('locate', { id: app().id }), { version: /^1.10$/ });
  t.strictSame(await client.call('getList', { type, category: '1.9' }), [
    { id: app().id, version: '1.9' },
  ]);
  const saved = box.write(`${home}/data/0/com.example.tv/saved`, '');
  await client.call('lock', app(undefined, '1.10'));
  t.match(await client.callForError('reset', { ...app(undefined, '1.9'), resetType: 'storage' }), {
    code: codes.ERROR_APP_LOCKED,
  });
  await client.call('reset', { ...app(undefined, '1.9'), resetType: 'resources' });
  await client.call('unlock', { ...app(undefined, '1.10'), owner: '' });
  for (const [version, kind] of [
    ['1.9', 'full'],
    ['1.10-rc1', 'full'],
    ['1.10', 'upgrade'],
  ]) {
    t.match(await uninstall(version, kind), success);
    t.ok(existsSync(saved));
  }
  t.match(await uninstall('', 'full'), success);
  t.notOk(existsSync(saved));
});

test('a lock is released by its owner, or when the plugin is deactivated', async (t, box) => {
  const { client } = await setUp(t, box);
  await client.install();
  const lock = { ...app(), reason: 'active', owner: 'awc' };
  await client.call('lock', lock);
  t.match(await client.callForError('lock', lock), {
    code: codes.ERROR_APP_LOCKED,
    message: 'awc',
  });
  t.match(await client.callForError('unlock', { ...app(), owner: 'another' }), {
    code: codes.ERROR_WRONG_HANDLE,
  });
  await client.call('unlock', lock);
  await client.call('lock', lock);
  for (const method of ['deactivate', 'activate']) {
    await client.call(`Controller.1.${method}`, { callsign: 'PackageManager' });
  }
  t.match(await client.callForError('getLockInfo', app()), { code: codes.ERROR_WRONG_HANDLE });
});

test('installs and downloads are held to the quotas', async (t, box) => {
  const { client, origin } = await setUp(t, box, { appquotakb: 100, appsquotakb: 150 });
  const sized = (kilobytes) =>
    origin.files.set(
      '/bundle',
      archive(box, `head -c ${kilobytes}k /dev/zero > f; tar czf ../archive f`),
    );
  const download = (kilobytes) => {
    origin.files.set('/resource', seededBytes(kilobytes * 1024));
    return client.callAndWait('download', {
      ...app('a'),
      resKey: 'r',
      url: `${origin.url}/resource`,
    });
  };
  sized(101);
  t.match(await client.install(app('a')), failed('100 Kb that the quota appquotakb'));
  sized(80);
  t.match(await client.install(app('a')), success);
  t.match(await client.install(app('b')), failed('70 Kb that the quota appsquotakb'));
  t.match(
    [await download(21), await download(20), await download(20)],
    [failed('appquotakb'), success, success],
  );
  t.match(await client.call('getStorageDetails'), {
    apps: { quotaKb: /^150$/, usedKb: /^100$/ },
    persistent: { usedKb: /^0$/ },
  });
});

test("LISA's annotations and settings are available as metadata", async (t, box) => {
  const { client, origin } = await setUp(t, box, {
    annotationsFile: 'annotations.json',
    annotationsRegex: 'public\\.*',
    configUrl: 'https://config.example',
  });
  const annotations = JSON.stringify({ annotations: { 'public.name': 'TV', private: 'no' } });
  origin.files.set(
    '/bundle',
    archive(box, `echo '${annotations}' > annotations.json; tar cf ../archive .`),
  );
  await client.install(app('a'));
  origin.files.set(
    '/bundle',
    archive(
      box,
      `ln -s ${box.write('outside.json', annotations)} annotations.json; tar cf ../archive .`,
    ),
  );
  await client.install(app('b'));
  const aux = async (named) => (await client.call('getMetadata', named)).auxMetadata;
  t.strictSame(
    [await aux(app('a')), await aux(app('b'))],
    [[{ key: 'public.name', value: 'TV' }], []],
  );
  t.match(await aux({ type: 'application/LISA', id: 'lisa.dac.config', version: '0' }), {
    2: { key: 'configUrl', value: 'https://config.example' },
  });
});

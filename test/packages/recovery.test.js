import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { killUntilLanded, killWhen } from '../support/kills.js';
import { app, archive, connect, home, setUp, success, type } from '../support/packages.js';
import { fixtures, isRunning, test, until } from '../support/server.js';

const catalogue = `${home}/db/0/catalogue.db`;
const sqlite = (path, input) => execFileSync('sqlite3', [path], { input, encoding: 'utf8' });
const listed = async (client) =>
  (await client.call('getList')).map(({ id, version }) => `${id} ${version}`);

test('SIGKILL at many points: catalogue and disk agree, and the other app is untouched', async (t, box) => {
  let { client, origin, server, url } = await setUp(t, box);
  origin.files.set(
    '/bundle',
    archive(box, 'for name in $(seq 100); do seq $name > $name; done; tar czf ../archive .'),
  );
  await client.install(app('other'));
  box.write(`${home}/data/0/other/saved`, 'kept');
  const exists = (name) => existsSync(box.path(`${home}/${name}`));
  const filesIn = (name) => {
    try {
      return readdirSync(box.path(`${home}/${name}`)).length;
    } catch {
      return 0;
    }
  };
  const [bundle, manifest, saved] = [
    'apps/0/victim/1.0',
    'apps/manifests/victim/1.0.json',
    'data/0/victim/saved',
  ];
  const install = () => client.call('install', { ...app('victim'), url });
  const uninstall = () => client.call('uninstall', { ...app('victim'), uninstallType: 'full' });
  let isListed = false;

  // Each window is a state of the disk, in which recovery has something to undo or to finish.
  const windows = {
    unpacking: (handle) => {
      const count = filesIn(`apps/tmp/thunderlet/${handle}/bundle`);
      return count > 0 && count < 100;
    },
    'manifest written': () => exists(manifest),
    'bundle moved in': () => exists(bundle),
    'removal being committed': () => exists(bundle) && existsSync(box.path(`${catalogue}-journal`)),
    'half removed': () => !exists(bundle) && exists(saved),
  };
  const wanted = {
    unpacking: box.rounds(10),
    'manifest written': box.rounds(10),
    'bundle moved in': box.rounds(10),
    'removal being committed': box.rounds(5),
    'half removed': box.rounds(15),
  };
  await killUntilLanded(t, wanted, async (window, round) => {
    const removes = window.includes('remov');
    if (isListed !== removes) {
      t.match(await client.outcome(await (removes ? install() : uninstall())), success);
    }
    if (removes) {
      box.write(`${home}/${saved}`, 'kept');
    }
    let workers = [];
    if (!removes) {
      origin.next.push((...exchange) => {
        workers = server.children();
        origin.serve()(...exchange);
      });
    }
    const handle = await (removes ? uninstall() : install());
    const hasEnded = () => client.inbox.some(({ params }) => params.status !== 'Progress');
    await killWhen(server, () => windows[window](handle) || hasEnded());
    await until(() => !workers.some(isRunning));
    const wasInWindow = windows[window](handle);

    server = await box.restart();
    client = await connect(server, origin);
    const apps = await listed(client);
    isListed = apps.includes('victim 1.0');
    t.strictSame(
      {
        victim: exists(bundle) && filesIn(bundle),
        manifest: exists(manifest),
        data: exists(saved),
        scratch: exists('apps/tmp/thunderlet'),
        other: [filesIn('apps/0/other/1.0'), box.read(`${home}/data/0/other/saved`), apps[0]],
      },
      {
        victim: isListed && 100,
        manifest: isListed,
        data: removes && isListed,
        scratch: false,
        other: [100, 'kept', 'other 1.0'],
      },
      `round ${round}, aimed at "${window}"`,
    );
    // If the app is listed, its install was already committed, so the kill came too late.
    return wasInWindow && (removes || !isListed);
  });
});

test('a damaged catalogue is set aside and rebuilt, and nothing is deleted', async (t, box) => {
  let { client, origin, server } = await setUp(t, box);
  await client.install(app('a'), { appName: 'TV' });
  await client.call('setAuxMetadata', { ...app('a'), key: 'k', value: 'v' });
  const before = await client.call('getMetadata', app('a'));
  const foreign = [
    'apps/0/by.hand/2/file',
    'apps/tmp/theirs',
    'apps/notes',
    'data/0/gone/saved',
  ].map((name) => box.write(`${home}/${name}`, ''));
  const damages = [
    (bytes) => bytes.fill('x', 0, 100),
    (bytes) => bytes.fill('x', 4096),
    (bytes) => bytes.subarray(0, 5000),
  ];
  for (const [index, damage] of damages.entries()) {
    await server.stop();
    const damaged = damage(readFileSync(box.path(catalogue)));
    box.write(catalogue, damaged);
    server = await box.restart();
    client = await connect(server, origin);
    t.match(server.log, `kept as ${box.path(catalogue)}.damaged-${index + 1}`);
    t.strictSame(readFileSync(box.path(`${catalogue}.damaged-${index + 1}`)), damaged);
    t.strictSame(
      [await listed(client), await client.call('getMetadata', app('a'))],
      [['by.hand 2', 'a 1.0'], before],
    );
  }
  t.ok(foreign.every(existsSync));
  t.match(
    await client.callAndWait('uninstall', { ...app('by.hand', '2'), uninstallType: 'full' }),
    success,
    'its type is not known, so any will do',
  );
});

test('apps disappear and return with their partition, and a folder in the way is set aside', async (t, box) => {
  let { client, origin, server } = await setUp(t, box);
  await client.install(app('a'));
  for (const [from, to, expected] of [
    ['apps', 'away', []],
    ['away', 'apps', ['a 1.0']],
  ]) {
    await server.stop();
    rmSync(box.path(`${home}/${to}`), { recursive: true, force: true });
    renameSync(box.path(`${home}/${from}`), box.path(`${home}/${to}`));
    server = await box.restart();
    client = await connect(server, origin);
    t.strictSame(await listed(client), expected);
  }
  box.write(`${home}/apps/0/b/1.0/precious`, '');
  t.match(await client.install(app('b')), success);
  t.ok(existsSync(`${/is kept as (.*)/.exec(server.log)[1]}/precious`));
});

test('a catalogue of format 1 opens, and a later one is left alone', async (t, box) => {
  box.write(`${home}/apps/0/a/1.0/file`, '');
  sqlite(box.write(catalogue, ''), readFileSync(join(fixtures, 'catalogue-1.sql')));
  const { client, server } = await setUp(t, box);
  t.match(await client.call('getMetadata', app('a')), {
    metadata: { appName: 'TV' },
    auxMetadata: [{ key: 'k' }],
  });
  await server.stop();
  sqlite(box.path(catalogue), 'PRAGMA user_version = 2');
  t.match((await box.restart()).log, 'has format 2');
  t.strictSame(box.list(`${home}/db/0`), ['catalogue.db']);
});

test("LISA's apps are imported once, and its file is left as it was", async (t, box) => {
  const paths = {
    appspath: `${box.path('images')}/`,
    dbpath: `${box.path('db')}/`,
    datapath: `${box.path('dac')}/`,
  };
  for (const name of [
    'images/0/a/1.0/file',
    'images/0/a/2.0/file',
    'images/0/half/1/file',
    'dac/0/a/saved',
    'dac/0/left/saved',
  ]) {
    box.write(name, 'kept');
  }
  const original = box.write('db/0/apps.db', '');
  sqlite(
    original,
    `CREATE TABLE apps (idx INTEGER PRIMARY KEY, type, app_id UNIQUE, data_path, created);
    CREATE TABLE installed_apps (idx INTEGER PRIMARY KEY, app_idx, version, name, category, url, app_path, created, resources, metadata);
    CREATE TABLE metadata (idx INTEGER PRIMARY KEY, app_idx, meta_key, meta_value);
    INSERT INTO apps VALUES (7, '${type}', 'a', '0/a/', ''), (8, 'web', 'left', '0/left/', '');
    INSERT INTO installed_apps VALUES (1, 7, '1.0', 'Zoë', 'video', 'http://x', '0/a/1.0/', '', NULL, NULL), (2, 7, '2.0', 'Two', '', '', '0/a/2.0/', '', NULL, NULL);
    INSERT INTO metadata VALUES (1, 1, 'k', 'v'), (2, 1, 'l', 'w');`,
  );
  const before = readFileSync(original);
  const { client, server, origin, url } = await setUp(t, box, paths);
  t.strictSame(await listed(client), ['a 1.0', 'a 2.0']);
  t.match(await client.call('getMetadata', app('a')), {
    metadata: { appName: 'Zoë', type },
    auxMetadata: { length: 2 },
  });
  t.match(await client.callForError('install', { ...app('left'), url }), {
    message: 'another type',
  });
  await client.callAndWait('uninstall', { ...app('a', '2.0'), uninstallType: 'full' });
  await server.stop();
  t.strictSame(await listed(await connect(await box.restart(), origin)), ['a 1.0']);
  t.strictSame(
    [readFileSync(original), box.read('dac/0/a/saved'), box.read('images/0/half/1/file')],
    [before, 'kept', 'kept'],
  );
});

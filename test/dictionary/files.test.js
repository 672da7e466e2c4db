import { appendFileSync, chmodSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codes } from '../support/error-codes.js';
import { sha256 } from '../support/origin.js';
import { dictionary, fixtures, test, until } from '../support/server.js';

const folder = 'persistent/Dictionary';
const model = `${folder}/DataModel.json`;
const journal = `${model}.journal`;
const thunderFile = readFileSync(join(fixtures, 'DataModel.json'), 'utf8');

const get = (client, path, key) => client.call('Dictionary.1.get', { path, key });
const setPersistent = (client, path, key, value) =>
  client.call('Dictionary.1.set', { path, key, value, type: 'PersistentKey' });

test("Thunder's file opens, and a clean stop leaves one in its format", async (t, box) => {
  box.write(model, thunderFile);
  let server = await box.start();
  await server.stop();
  t.equal(box.read(model), thunderFile, 'it is not rewritten without a change');

  server = await box.restart();
  const client = await server.connect();
  t.equal(await get(client, '/', 'model'), 'box');
  t.equal(await get(client, '/ui', 'lang'), 'fr-FR é/');
  await client.call('Dictionary.1.set', { path: '/ui/audio', key: 'volume', value: '41' });
  await client.call('Dictionary.1.set', { path: '/passing', key: 'k', value: 'v' });
  await setPersistent(client, '/only/below', 'k', '');
  t.equal(await server.stop(), 0);

  const expected = JSON.parse(thunderFile.replace('"40"', '"41"'));
  const below = { name: 'below', dictionary: [{ key: 'k', value: '', type: 'persistent' }] };
  expected.spaces.push({ name: 'only', spaces: [below] });
  t.strictSame(JSON.parse(box.read(model)), expected);
  t.strictSame(box.list(folder), ['DataModel.json']);
});

test('storage names the file, and an empty store leaves one too', async (t, box) => {
  await (await box.start({ plugins: [dictionary({ storage: 'sub/my keys.json' })] })).stop();
  t.equal(box.read(`${folder}/sub/my keys.json`), '{}');
});

test('a journal of format 1 opens', async (t, box) => {
  box.write(model, thunderFile);
  box.write(journal, readFileSync(join(fixtures, 'dictionary-1.journal')));
  const server = await box.start();
  const client = await server.connect();
  t.strictSame([await get(client, '/ui', 'lang'), await get(client, '/', 'model')], ['Zoë\n', '']);
  t.notMatch(server.log, /error|warning/);
});

test('a journal of a later format is left alone', async (t, box) => {
  const later = '8b8238e4 {"format":"thunderlet-dictionary-journal","version":2}\n';
  box.write(journal, later);
  const server = await box.start();
  t.match(server.log, 'has format 2; this release reads 1');
  t.match(await (await server.connect()).callForError('Dictionary.1.versions'), {
    code: codes.ERROR_UNAVAILABLE,
  });
  await server.stop();
  t.equal(box.read(journal), later);
});

test('a file as an editor saves it reads like a clean one', async (t, box) => {
  const edited = `// Defaults\r\n{"dictionary": [\r\n{"key": "k", /* no type */ "value": "é // 😀"},\r\n],}\r\n`;
  const utf16 = Buffer.from(`\ufeff${edited}`, 'utf16le');
  for (const content of [
    `\ufeff${edited}`,
    utf16,
    Buffer.from(utf16).swap16(),
    utf16.subarray(2),
  ]) {
    box.write(model, content);
    const server = await box.start();
    const client = await server.connect();
    t.equal(await get(client, '/', 'k'), 'é // 😀');
    t.match(await client.call('Dictionary.1.pathentries', { path: '' }), [{ type: 'VolatileKey' }]);
    t.notMatch(server.log, /error|warning/);
    await server.stop();
  }
});

test('a damaged file is set aside, and what can be read of it is used', async (t, box) => {
  const damages = [
    [thunderFile.slice(0, 100), '', /DataModel.json:1: /],
    [thunderFile.slice(0, -3), 'box', /DataModel.json:1: /],
    [thunderFile.slice(0, -10), '', /DataModel.json:1: /],
    [thunderFile.replace('"lang"', '"x/y"'), 'box', /a key in \/ui has no name, or one with "\/"/],
    [Buffer.from(thunderFile.replace('fr-FR', 'é'), 'latin1'), 'box', /not UTF-8/],
    ['{"something":"else"}', '', /unknown member "something"/],
    [Buffer.alloc(512), '', /DataModel.json:1: /],
  ];
  for (const [index, [content, value, cause]] of damages.entries()) {
    box.write(model, content);
    const server = await box.start();
    const copy = `${model}.damaged-${index + 1}`;
    t.match(server.log, cause);
    t.match(server.log, `is kept as ${box.path(copy)}`);
    t.strictSame(readFileSync(box.path(copy)), Buffer.from(content));
    t.equal(await get(await server.connect(), '/', 'model'), value);
    await server.stop();
  }
});

test('a journal cut or damaged anywhere keeps its whole lines', async (t, box) => {
  let server = await box.start();
  let client = await server.connect();
  for (const key of ['a', 'b', 'c']) {
    await setPersistent(client, '/', key, `value of ${key}`);
  }
  await server.stop('SIGKILL');
  const damaged = box.read(journal).replace('value of b', 'value of x');
  box.write(journal, damaged);
  appendFileSync(box.path(journal), '0badc0de ["/","d","to');

  server = await box.restart();
  client = await server.connect();
  t.match(server.log, '2 torn line(s)');
  t.match(box.read(`${journal}.damaged-1`), damaged);
  await setPersistent(client, '/', 'e', 'later');
  await server.stop('SIGKILL');

  client = await (await box.restart()).connect();
  const values = await Promise.all([...'abcde'].map((key) => get(client, '/', key)));
  t.strictSame(values, ['value of a', '', 'value of c', '', 'later']);
});

test('a malformed journal line counts as torn, even with a valid checksum', async (t, box) => {
  const lines = ['ec 309', '[1,2]', '[]', '["/","k","kept"]'];
  box.write(journal, lines.map((line) => `${sha256(line).slice(0, 8)} ${line}\n`).join(''));
  const server = await box.start();
  t.equal(await get(await server.connect(), '/', 'k'), 'kept');
  t.match(server.log, '3 torn line(s)');
});

test('a write appends only its own line, and the journal is compacted as it grows', async (t, box) => {
  const keys = Array.from({ length: 5000 }, (_, index) => ({
    key: `k${index}`,
    value: 'v',
    type: 'persistent',
  }));
  box.write(model, JSON.stringify({ dictionary: keys }));
  const client = await (await box.start()).connect();
  const size = (name) => statSync(box.path(name), { throwIfNoEntry: false })?.size ?? 0;
  const { ino } = statSync(box.path(model));
  await setPersistent(client, '/', 'k1', 'first');
  const before = size(journal);
  await setPersistent(client, '/', 'k1', 'second');
  t.equal(size(journal) - before, '01234567 ["/","k1","second"]\n'.length);
  t.equal(statSync(box.path(model)).ino, ino);

  for (let count = 0; count < 100; count++) {
    await setPersistent(client, '/', 'k1', String(count).repeat(10_000));
  }
  t.ok(await until(() => size(journal) + size(`${journal}.old`) < 1_000_000));
  t.equal(JSON.parse(box.read(model)).dictionary.length, 5000);
});

test('two servers cannot share a store', async (t, box) => {
  await box.start();
  const second = await box.start({ socket: 'second.sock' });
  t.match(second.log, /could not be activated: .*Dictionary is in use by another server/);
});

test('the file keeps its mode, and loses a volatile key that was removed', async (t, box) => {
  chmodSync(box.write(model, { dictionary: [{ key: 'k', value: 'v' }] }), 0o664);
  const server = await box.start();
  await (await server.connect()).call('Dictionary.1.remove', { path: '/', key: 'k' });
  await server.stop();
  t.equal(box.read(model), '{}');
  t.equal(statSync(box.path(model)).mode & 0o777, 0o664);
});

test('a journal that is deleted under the server loses nothing', async (t, box) => {
  const server = await box.start();
  let client = await server.connect();
  await setPersistent(client, '/', 'a', 'before');
  rmSync(box.path(journal));
  await setPersistent(client, '/', 'b', 'after');
  await server.stop('SIGKILL');
  client = await (await box.restart()).connect();
  t.strictSame([await get(client, '/', 'a'), await get(client, '/', 'b')], ['before', 'after']);
});

test('a store that fills its quota opens in a heap of four times that', async (t, box) => {
  const entries = (count, value) =>
    Array.from({ length: count }, (_, index) => ({ key: `k${index}`, value, type: 'persistent' }));
  for (const dictionary of [entries(15_000, 'v'), entries(20, '€'.padEnd(100_000))]) {
    box.write(model, JSON.stringify({ spaces: [{ name: 'a', dictionary }] }));
    const server = await box.start({ limits: { heapbytes: 8 * 2 ** 20 } });
    const { key, value } = dictionary.at(-1);
    t.ok((await get(await server.connect(), '/a', key)) === value);
    await server.stop();
  }
});

test('an object where a word or a number belongs stops no plugin', async (t, box) => {
  const odd = { toString: 1 };
  box.write(model, { dictionary: [{ key: 'k', value: 'kept', type: odd }] });
  box.write('persistent/FirmwareControl/upgrade.json', { version: odd });
  const server = await box.start({ plugins: [dictionary(), { classname: 'FirmwareControl' }] });
  const client = await server.connect();
  t.equal(await get(client, '/', 'k'), 'kept');
  t.match(server.log, 'has the unknown type');
  t.match(await client.call('status@FirmwareControl'), { state: 'Activated' });
});

import { codes } from '../support/error-codes.js';
import { dictionary, sample, test } from '../support/server.js';

const trueOrErrorCode = async (server, callsign) =>
  (await (await server.connect()).callForReply(`${callsign}.1.versions`)).error?.code ?? true;

test('plugins come from the main file and from configs', async (t, box) => {
  const thunderEntry = { locator: 'libWPEFrameworkDictionary.so', classname: 'Dictionary' };
  box.write('conf.d/org.rdk.Named.json', thunderEntry);
  box.write('conf.d/Old.json', { ...thunderEntry, autostart: true });
  box.write('conf.d/OldOff.json', { ...thunderEntry, autostart: false });
  box.write('conf.d/Off.json', { ...thunderEntry, startmode: 'Deactivated', autostart: true });
  box.write('conf.d/file.json', { ...thunderEntry, callsign: 'Given', startmode: 'activated' });
  box.write('conf.d/Foreign.json', { locator: 'libWebKit.so', classname: 'WebKitBrowser' });
  box.write('conf.d/Backup.json~', thunderEntry);
  const server = await box.start({
    configs: 'conf.d',
    plugins: [{ callsign: 'Controller' }, dictionary()],
  });
  for (const callsign of ['Dictionary', 'org.rdk.Named', 'Old', 'Given']) {
    t.equal(await trueOrErrorCode(server, callsign), true, callsign);
  }
  for (const callsign of ['OldOff', 'Off', 'Foreign']) {
    t.equal(await trueOrErrorCode(server, callsign), codes.ERROR_UNAVAILABLE, callsign);
  }
  t.equal(await trueOrErrorCode(server, 'Backup'), codes.ERROR_NOT_EXIST);
  t.strictSame(box.list('persistent'), ['Dictionary', 'Given', 'Old', 'org.rdk.Named']);
  t.strictSame(server.log.match(/^(warning|error).*/gm), [
    'warning: Foreign: unavailable: this build has no class "WebKitBrowser"',
  ]);
});

test('without configs, plugin files are read from plugins/ beside the main file', async (t, box) => {
  box.write('plugins/Beside.json', { classname: 'Dictionary' });
  t.equal(await trueOrErrorCode(await box.start(), 'Beside'), true);
});

test("a plugin's folders follow from the configured paths", async (t, box) => {
  const server = await box.start({
    persistentpath: `${box.path('kept')}/`,
    plugins: [sample({}, { callsign: 'One' }), sample({}, { persistentpathpostfix: 'other' })],
  });
  const client = await server.connect();
  t.strictSame(await client.call('One.1.places'), {
    persistent: box.path('kept/One'),
    volatile: box.path('volatile/One'),
    data: box.path('data/Sample'),
  });
  t.match(await client.call('Sample.1.places'), { persistent: box.path('kept/other') });
  t.equal(server.socket, box.path('volatile/thunderlet.sock'));
  t.match(server.log, 'listening on http://127.0.0.1:');
});

test('an unknown key is a warning', async (t, box) => {
  const server = await box.start({
    prot: 80,
    postmortempath: '/opt/minidumps',
    limits: { nestling: 3 },
    plugins: [dictionary({ storge: 'x' }, { callsing: 'x' })],
  });
  t.match(server.log.match(/^warning.*/gm), [
    'config.json: unknown key "prot"',
    'config.json: unknown key "limits.nestling"',
    'config.json: plugins[0]: unknown key "callsing"',
    'Dictionary: unknown key "configuration.storge"',
  ]);
  t.match(server.log, /info: .* no effect: postmortempath/);
  t.equal(await trueOrErrorCode(server, 'Dictionary'), true);
});

test('a broken main file ends the server, with file, line and cause', async (t, box) => {
  for (const [content, message] of [
    ['{\n "port": 0\n "binding": "x"\n}', '3: comma expected'],
    ['{\r\n\r\n "port": "many"\r\n}', '3: port must be a whole number from 0 to 65535'],
    ['{\n "limits": {\n  "nesting": 0\n }\n}', '3: limits.nesting must be a whole number from 2'],
    ['{"port": 0,\n"persistentpath": 5}', '2: persistentpath must be a string'],
    [Buffer.from('{\n"datapath": "/caf\xe9"}', 'latin1'), '2: the text is not UTF-8'],
    ['\n[]', '2: the content must be an object'],
    ['', '1: the file is empty'],
  ]) {
    const path = box.write('config.json', content);
    t.match(await box.run(['-c', path]), { status: 1, log: `error: ${path}:${message}` });
  }
  t.match(await box.run(['-c', box.path('none.json')]), {
    status: 1,
    log: 'none.json: No such file',
  });
  t.match(await box.run(['-c', box.folder]), { status: 1, log: 'Is a directory' });
  t.match(await box.run(['-c', '/dev/zero']), { status: 1, log: 'the limit is 1048576 bytes' });
  t.match(await box.run(['-c', box.configure({ binding: 'box' })]), {
    status: 1,
    log: /config.json:\d+: binding is not an IP address/,
  });
});

test('a broken plugin does not affect the others', async (t, box) => {
  box.write('plugins/Cut.json', '{\n"classname": "Dictionary",\n"configuration": {');
  box.write('plugins/Mode.json', '{"classname": "Dictionary",\n"startmode": "Sometimes"}');
  box.write('plugins/Nameless.json', { locator: 'x.so' });
  box.write('plugins/Dictionary.json', { classname: 'Dictionary' });
  box.write('plugins/Quota.json', { classname: 'Dictionary', configuration: { quota: 'lots' } });
  const server = await box.start({
    plugins: [
      { callsign: '../up', classname: 'Dictionary' },
      dictionary(),
      sample({ activation: 'throws' }, { callsign: 'Throws' }),
      sample({}, { callsign: 'Lost', locator: 'lost.js' }),
    ],
  });
  for (const line of [
    /Cut.json:3: close brace expected; this plugin is skipped/,
    /Mode.json:2: startmode must be one of/,
    /Nameless.json:1: classname is missing/,
    /Dictionary.json: the callsign Dictionary is taken/,
    /config.json:\d+: plugins\[0\].callsign cannot start or end with a dot/,
    /Quota: could not be activated: configuration.quota must be a whole number.*Quota.json/,
    /Throws: could not be activated: it was told to fail/,
    /Lost: could not be activated: .*lost.js/,
  ]) {
    t.match(server.log, line);
  }
  t.equal(await trueOrErrorCode(server, 'Dictionary'), true);
});

test('a plugin that hangs while it starts is given up', async (t, box) => {
  const plugins = [sample({ activation: 'hangs' })];
  const server = await box.start({ limits: { activatems: 4000 }, plugins });
  t.match(server.log, /Sample: could not be activated: .*limits.activatems/);
  t.equal((await (await server.connect()).call('status@Sample')).reason, 'InitializationFailed');
});

test('configuration files may have a BOM, UTF-16, comments and trailing commas', async (t, box) => {
  const main = `\ufeff/* A box */ {\r\n "port": "0", // any\r\n "persistentpath": "Zoë // x",\r\n "volatilepath": ".",\r\n}`;
  box.write('config.json', Buffer.from(main, 'utf16le'));
  box.write(
    'plugins/Kept.json',
    Buffer.from('// caf\xe9\n{"classname":"Dictionary","autostart":"true"}', 'latin1'),
  );
  const server = await box.restart();
  t.equal(await trueOrErrorCode(server, 'Kept'), true);
  t.strictSame(box.list('Zoë / x'), ['Kept']);
});

test('a stray character is named, and spaces around a word do no harm', async (t, box) => {
  for (const [value, named] of [
    ['NaN', '"N"'],
    ['“80”', 'U+201C'],
  ]) {
    const { log } = await box.run(['-c', box.write('config.json', `{\n"port": ${value}}`)]);
    t.match(log, `config.json:2: invalid symbol, at ${named}`);
  }
  const server = await box.start({
    plugins: [{ classname: 'Dictionary', startmode: ' Activated ' }],
  });
  t.match(await (await server.connect()).call('status@Dictionary'), { state: 'Activated' });
});

test('deep nesting elsewhere does not hide why a value is refused', async (t, box) => {
  for (const depth of [2000, 20_000]) {
    const deep = '['.repeat(depth) + ']'.repeat(depth);
    const path = box.write('config.json', `{\n"port": "no",\n"x": ${deep}}`);
    const { log } = await box.run(['-c', path]);
    t.match(log, /config.json:(2: port must be a whole number|3: nested more than 200 deep)/);
  }
});

import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { addonLoader, startLoader, testAddon } from '../support/addons.js';
import { quickJs, test } from '../support/server.js';

const initialisations = (addon) => addon.initialisations;

test('an addon may register from a constructor, and be linked with -z now', async (t, box) => {
  const { use } = await startLoader(box);
  t.equal(await use(testAddon('self-registering'), initialisations), 1);
  t.equal(await use(testAddon('bound-now'), initialisations), 1);
});

test(
  'addons that are linked with different versions of libnode load without them',
  async (t, box) => {
    const { use } = await startLoader(box);
    for (const version of [1, 2]) {
      const addon = testAddon(`needs-libnode${version}`);
      t.match(String(execFileSync('readelf', ['-d', addon])), `[libnode.so.${version}]`);
      t.equal(await use(addon, initialisations), 1);
    }
  },
  { only: [quickJs] },
);

test('two plugins share one addon, even under two paths', async (t, box) => {
  const { use } = await startLoader(box, { plugins: [addonLoader('Other')] });
  symlinkSync(testAddon('self-registering'), box.path('link.node'));
  await use(testAddon('self-registering'), (addon) => Object.assign(addon, { seen: true }));
  t.strictSame(await use(box.path('link.node'), (addon) => addon, 'Other'), {
    initialisations: 1,
    seen: true,
  });
});

test('a missing function fails the load in the server, and is named', async (t, box) => {
  const { use } = await startLoader(box);
  const later = await use(testAddon('needs-later'));
  const v8 = await use(testAddon('needs-v8'));
  t.match(later, /^Error: cannot load the addon \S+: undefined symbol: node_api_of_the_future/);
  t.match(v8, 'undefined symbol: _ZN2v87Isolate7RemovedEv');
  t.match(later, '"root": { "mode": "Local" } loads it in a worker');
  if (box.host === quickJs) {
    t.match(later, 'needs a later Node-API');
    t.match(v8, 'built for V8 or NAN');
  }
});

test('a worker warns of a missing function, and only a call to it ends the worker', async (t, box) => {
  const plugins = [addonLoader('Worker', { configuration: { root: { mode: 'Local' } } })];
  const { server, use } = await startLoader(box, { plugins });
  const path = testAddon('needs-later');
  t.equal(await use(path, (addon) => typeof addon, 'Worker'), 'function');
  t.ok(await server.logged(/warning: .*lazily: undefined symbol: node_api_of_the_future/));
  t.match(await use(testAddon('needs-now'), undefined, 'Worker'), /^Error: .*undefined symbol/);
  await t.rejects(use(path, (callMissing) => callMissing(), 'Worker'));
  t.equal(await use(testAddon('values')), 'loaded');
});

test('a job warns of a missing function, and loads the addon', async (t, box) => {
  const plugins = [{ callsign: 'Job', classname: 'AddonJob', locator: 'addons/job.js' }];
  const { server, client } = await startLoader(box, { plugins });
  t.equal(await client.call('Job.1.load', { path: testAddon('needs-later') }), 'function');
  t.ok(await server.logged(/warning: .*lazily: undefined symbol: node_api_of_the_future/));
});

test('the extension .node may be left out', async (t, box) => {
  const { use } = await startLoader(box);
  const path = testAddon('self-registering');
  t.equal(await use(path.replace(/\.node$/, ''), initialisations), 1);
  t.equal(await use(path, initialisations), 1);
});

test('on Node.js, a folder is resolved as require resolves it', async (t, box) => {
  const { use } = await startLoader(box);
  for (const name of ['binary', 'script']) {
    mkdirSync(box.path(name));
  }
  symlinkSync(testAddon('self-registering'), box.path('binary/index.node'));
  box.write('script/package.json', '{ "main": "main.cjs" }');
  box.write('script/main.cjs', `module.exports = require('${testAddon('bound-now')}');`);
  for (const name of ['binary', 'script']) {
    const result = await use(box.path(name), initialisations);
    t.match(String(result), box.host === quickJs ? /it is not a regular file$/ : /^1$/);
  }
});

test('a file that is no addon fails to load', async (t, box) => {
  const { use } = await startLoader(box);
  execFileSync('mkfifo', [box.path('pipe.node')]);
  for (const path of [
    box.path('absent.node'),
    box.path('pipe.node'),
    box.folder,
    box.write('text.node', 'This is not a library.'.repeat(10)),
    box.write('cut.node', readFileSync(testAddon('values')).subarray(0, 2000)),
    testAddon('no-entry'),
  ]) {
    t.match(await use(path), `Error: cannot load the addon ${path}: `);
  }
  t.equal(await use(testAddon('values')), 'loaded');
});

test(
  'an addon for another processor is called that',
  async (t, box) => {
    const { use } = await startLoader(box);
    const bytes = readFileSync(testAddon('values'));
    const [machineOffset, mips] = [18, 8];
    bytes.writeUInt16LE(mips, machineOffset);
    t.match(await use(box.write('mips.node', bytes)), 'it is built for another processor');
  },
  { only: [quickJs] },
);

test("an initialiser's exception reaches the plugin, which may try again", async (t, box) => {
  const { use } = await startLoader(box, { env: { ADDON_FAULT: 'throw once' } });
  t.equal(await use(testAddon('failing')), 'Error: the device is busy');
  t.equal(await use(testAddon('failing')), 'loaded');
});

for (const [fault, cause] of [
  ['crash', /it crashed with signal 11 in a trial load/],
  ['abort', /it crashed with signal 6 in a trial load: .*light no device/],
  ['exit', /it exited with status 0 in a trial load/],
]) {
  test(`an addon's ${fault} while it loads fails only its plugin`, async (t, box) => {
    const plugins = [addonLoader('Light', { configuration: { addon: testAddon('failing') } })];
    const { server, client, use } = await startLoader(box, {
      plugins,
      env: { ADDON_FAULT: fault },
    });
    t.ok(await server.logged(cause));
    t.match(await client.call('Controller.1.status@Light'), { state: 'Deactivated' });
    t.equal(await use(testAddon('values')), 'loaded');
    t.strictSame(server.children(), []);
  });
}

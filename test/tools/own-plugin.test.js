// Follows the guides in an empty folder, from a packed tarball.

import { execFile } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import tap from 'tap';
import { codes } from '../support/error-codes.js';
import { blocksOf } from '../support/examples.js';
import { freePort } from '../support/free-port.js';
import { startRegistry } from '../support/registry.js';
import { root, test } from '../support/server.js';

const outer = mkdtempSync(join(tmpdir(), 'thunderlet guide-'));
const folder = join(outer, 'empty');
const at = (name) => join(folder, name);
const env = {
  PATH: process.env.PATH,
  HOME: outer,
  NODE_HEADERS: join(root, 'node_modules/node-api-headers/include'),
  npm_config_registry: await startRegistry(),
  npm_config_update_notifier: 'false',
  npm_config_audit: 'false',
};
const shell = async (script, cwd = folder) =>
  (await promisify(execFile)('bash', ['-ec', script], { cwd, env })).stdout;
const shipped = `node_modules/thunderlet/prebuilds/linux-${process.arch}/thunderlet`;
const [guide] = blocksOf('docs/plugins.md');
const [addonGuide] = blocksOf('docs/addons.md');
tap.teardown(() => rmSync(outer, { recursive: true, force: true }));

tap.test('the plugin guide works as it is written', async (t) => {
  await shell(`npm pack --ignore-scripts --pack-destination "${outer}"`, root);
  mkdirSync(folder);
  const printed = await shell(`umask 022; exec 2>&1; ${guide}`);
  t.match(printed, /> tsc && .*pass 2\n/s);
  t.notMatch(printed, 'warning:', 'the tests ran on QuickJS');
  for (const name of [
    '.gitignore',
    'README.md',
    'src/index.ts',
    'node_modules/thunderlet/LICENSE',
  ]) {
    t.equal(statSync(at(`volume/${name}`)).mode & 0o777, 0o644, name);
  }
  const source = readFileSync(at('volume/src/index.ts'), 'utf8');
  t.equal(source, blocksOf('docs/plugins.md', 'ts')[0]);
  t.ok(source.split('\n').length < 50);
  await t.rejects(shell('npx thunderlet new volume'), /exists already/);
  t.match(
    await shell(`${shipped} new front-panel; ls front-panel/vendor`),
    /class FrontPanel.*thunderlet-.*tgz\n/s,
  );

  writeFileSync(
    at('front-panel/src/index.ts'),
    source
      .replace('this.#muted = muted;', 'throw new Error("stuck");')
      .replace('Volume', 'FrontPanel'),
  );
  await shell('npm run build', at('front-panel'));
  cpSync(join(root, 'examples/vendor-addon'), at('light'), { recursive: true });
  await shell(addonGuide, at('light'));
});

tap.test(
  "a test server runs the package's QuickJS host, with its addons and the checks",
  async (t) => {
    writeFileSync(
      at('wrong.js'),
      `import { integer, Plugin, property } from 'thunderlet';
    export default class extends Plugin {
      size = property('', integer(), () => typeof process);
      host = property('', integer(), () => (typeof process === 'undefined' ? 0 : 1));
    }`,
    );
    writeFileSync(
      at('hosts.mjs'),
      `import { existsSync } from 'node:fs';
    import { dirname } from 'node:path';
    import { startTestServer } from 'thunderlet';
    import { connect } from 'thunderlet/client';
    const plugins = [{ classname: 'Wrong', locator: 'wrong.js' }, { classname: 'PackageManager' }];
    for (const host of [undefined, 'Node.js']) {
      const server = await startTestServer({ systempath: '.', plugins }, { host });
      const box = connect(server.url);
      const [{ state }] = [await box.call('Controller.1.status@PackageManager')].flat();
      const failure = await box.call('Wrong.1.size').catch(({ code }) => code);
      const isNode = await box.call('Wrong.1.host');
      box.close();
      await server.stop();
      console.log(isNode, state, failure, existsSync(dirname(server.socket)));
    }
    await startTestServer({ port: -1 }).catch(({ message }) => console.log(message));`,
    );
    t.equal(
      await shell('node hosts.mjs'),
      '0 Activated -32603 false\n1 Activated -32603 false\nthe server exited with status 1\n',
    );
  },
);

tap.test('a program embeds the server, and ends by itself', async (t) => {
  writeFileSync(at('embed.mjs'), blocksOf('docs/client.md', 'js')[0]);
  t.equal(await shell('node embed.mjs'), 'lang is en\n');
  writeFileSync(at('common.js'), 'module.exports = 1;');
  writeFileSync(
    at('twice.mjs'),
    `import { start } from 'thunderlet';
    const plugins = [{ classname: 'Volume', locator: 'volume.js', root: { mode: 'Local' } }, { classname: 'Volume', callsign: 'B', locator: 'volume.js' }];
    const config = { port: ${await freePort()}, persistentpath: 'state', volatilepath: 'run', systempath: 'volume/dist', plugins };
    const first = await start(config);
    await start({ ...config, port: 0 }).catch(({ message }) => console.log(message));
    await start({ port: -1 }).catch(({ message }) => console.log(message));
    await first.stop();
    await (await start({ ...config, port: first.port })).stop();
    console.log((await import('./common.js')).default);`,
  );
  t.match(
    await shell('node twice.mjs'),
    /another server is using it\nconfiguration.port must be.*\n1\n$/,
  );
});

tap.test('the types take what is right, and refuse what is wrong', async (t) => {
  writeFileSync(
    at('volume/src/use.ts'),
    `import { connect } from 'thunderlet/client';
    import { integer, property } from 'thunderlet';
    const box = connect('ws://127.0.0.1');
    const value: string = await box.call('Dictionary.1.get', { path: '/', key: 'k' });
    await box.call('Mine.1.anything', [value]);
    setTimeout(() => console.log(new URL(value).host), 1);
    // @ts-expect-error
    process.exit();
    await box.on('AVS.1.dialoguestatechange', (state) => state === 'Idle');
    // @ts-expect-error
    await box.call('Dictionary.1.get', { path: '/' });
    // @ts-expect-error
    await box.on('AVS.1.dialoguestatechange', (state) => state === 'Asleep');
    // @ts-expect-error
    property('', integer(), () => 'text');`,
  );
  t.equal(await shell(`"${root}/node_modules/.bin/tsc" -p volume || true`), '');
});

for (const mode of ['Off', 'Local']) {
  test(`the stock executable loads both examples, with root.mode ${mode}`, async (t, box) => {
    const entry = (classname, locator) => ({ classname, locator: at(locator), root: { mode } });
    const plugins = [
      entry('Volume', 'volume/dist/volume.js'),
      entry('FrontPanel', 'front-panel/dist/front-panel.js'),
      entry('Light', 'light/dist/light.js'),
    ];
    const server = await box.start({ datapath: at('light/data'), plugins });
    const client = await server.connect();
    await client.call('Volume.1.register', { event: 'mutedchanged', id: 'me' });
    await client.call('Volume.1.muted', true);
    t.strictSame((await client.next()).params, { muted: true });
    await client.call('Light.1.brightness', 5);
    t.match(await client.callForError('Light.1.brightness', 8), {
      code: codes.ERROR_INVALID_RANGE,
    });
    t.equal(await client.call('Light.1.brightness'), 5);
    await client.callForError('FrontPanel.1.muted', true);
    const line =
      readFileSync(at('front-panel/src/index.ts'), 'utf8')
        .split('\n')
        .findIndex((text) => text.includes('stuck')) + 1;
    t.equal((await server.logged(/stuck \| at .*?src\/index.ts:(\d+)/))[1], String(line));
  });
}

// The console in headless Chromium. THUNDERLET_SCREENSHOTS names a folder for pictures of it.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { makeBundle, needsRunc, removeContainersAfter } from '../support/containers.js';
import { seededBytes } from '../support/origin.js';
import { archive } from '../support/packages.js';
import { dictionary, sample, test, waitTimeoutMs } from '../support/server.js';
import { connectAssistant, connectUser, silence, voicePlugins } from '../support/voice.js';

const executablePath = '/usr/bin/chromium';
const options = { skip: !existsSync(executablePath) && 'Chromium is not installed' };
const markup = '<img src=x onerror=alert(1)>';

async function visit(t, url) {
  const browser = await chromium.launch({
    executablePath,
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  t.teardown(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1200, height: 700 } });
  page.setDefaultTimeout(waitTimeoutMs);
  const seen = { requests: [], faults: [] };
  page.on('request', (request) => seen.requests.push(request.url()));
  page.on('pageerror', (error) => seen.faults.push(error.message));
  const size = (await (await page.goto(url)).body()).length;
  const waitForText = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  const screenshot = async (name, clip) => {
    const folder = process.env.THUNDERLET_SCREENSHOTS;
    if (folder) {
      await page.screenshot({ path: join(folder, name), fullPage: true, clip });
    }
  };
  return { page, seen, size, waitForText, screenshot };
}

test(
  'the console shows and controls the plugins',
  async (t, box) => {
    const { plugins } = voicePlugins(box, {
      backend: 'wyoming',
      wyoming: '0',
      enablesmartscreen: true,
    });
    const folders = [box.path('usb')];
    plugins.push(
      dictionary(),
      ...['FirmwareControl', 'PackageManager'].map((classname) => ({
        classname,
        configuration: { folders },
      })),
    );
    plugins.push({
      classname: 'Containers',
      configuration: { runtime: 'runc', bundles: [box.path('bundles')] },
    });
    removeContainersAfter(t, box);
    const server = await box.start({ plugins });
    const [user, assistant] = [await connectUser(server), await connectAssistant(t, server)];
    const { page, seen, size, waitForText, screenshot } = await visit(t, server.url('/'));
    t.ok(size < 100_000, `it has ${size} bytes`);

    // By keyboard alone.
    const toggle = page.getByRole('switch', { name: 'Dictionary' });
    await toggle.focus();
    await page.keyboard.press('Space');
    await waitForText('#plugins li', /Dictionary.*Deactivated/);
    await page.keyboard.press('Space');
    await waitForText('#method', 'Dictionary.1.set');
    await waitForText('#plugins li', /DictionaryActivated/);
    t.ok(await toggle.isChecked());
    await page.getByLabel('Method').selectOption('Dictionary.1.set');
    await page.getByLabel('Method').focus();
    await page.keyboard.press('Tab');
    for (const words of ['/ui', 'lang', '007']) {
      await page.keyboard.type(words);
      await page.keyboard.press(words === '007' ? 'Enter' : 'Tab');
    }
    await waitForText('#events', 'Dictionary.modified');
    t.equal(await user.call('Dictionary.1.get', { path: '/ui', key: 'lang' }), '007');

    if (!needsRunc.skip) {
      makeBundle(box.path('bundles/guide'));
      await user.call('Containers.1.start', {
        name: 'guide',
        command: 'sleep',
        parameters: ['600'],
      });
      await waitForText('#plots', /Container guide: CPU\d/);
    }
    box.write('usb/image', seededBytes(1e5));
    await user.call('FirmwareControl.1.upgrade', { name: 'image', location: box.path('usb') });
    await user.call('PackageManager.1.install', {
      type: 't',
      id: 'com.example.tv',
      version: '1',
      url: box.write('usb/app', archive(box)),
    });
    await waitForText('#operations', 'upgradecompleted');
    await waitForText('#operations', 'com.example.tv: Success');
    assistant.send('run-satellite');
    assistant.send('transcript', { text: 'What time is it?' });
    assistant.send('synthesize', { text: 'It is noon.' });
    assistant.speak(silence(30));
    await waitForText('#voice', 'Speaking');
    await waitForText('#card', 'It is noon.');
    await waitForText('#plots', /Server: CPU\d/);
    await screenshot('console.png', { x: 0, y: 0, width: 1200, height: 960 });

    assistant.send('synthesize', { text: markup });
    await waitForText('#card', markup);
    await waitForText('#events', markup);
    t.equal(await page.locator('img').count(), 0, 'text stays text');
    await page.setViewportSize({ width: 340, height: 700 });
    t.equal(
      await page.evaluate(() => document.documentElement.scrollWidth),
      340,
      'it fits a phone',
    );
    await screenshot('phone.png');
    t.strictSame(seen, { requests: [server.url('/')], faults: [] });
  },
  options,
);

test(
  'the console asks for a token, and shows the error of a failed call',
  async (t, box) => {
    box.write('data/SecurityAgent/acl.json', {
      assign: [{ url: 'http://localhost', role: 'all' }],
      roles: { all: { default: 'allowed' } },
    });
    const server = await box.start({
      plugins: [{ classname: 'SecurityAgent' }, sample({ activation: 'throws' })],
    });
    const { token } = await (await server.connectSocket()).call('SecurityAgent.createtoken', {
      url: 'http://localhost',
    });
    const { page, seen, waitForText } = await visit(t, server.url('/'));
    await page.getByLabel('Token').fill(token);
    await page.keyboard.press('Enter');
    await page.getByRole('switch', { name: 'Sample' }).click();
    await waitForText('#plugin-error', 'ERROR_OPENING_FAILED');
    await page.evaluate(() => sessionStorage.clear());
    await page.goto(server.url(`/?token=${token}`));
    await waitForText('#link', 'Connected to');
    await server.stop();
    await waitForText('#link', 'Not connected');
    t.strictSame(seen.faults, []);
  },
  options,
);

// Popular npm packages give the same results on both hosts.

import { execFileSync } from 'node:child_process';
import { createHash, createHmac } from 'node:crypto';
import { join } from 'node:path';
import { fixtures, node, test } from '../support/server.js';

const signed = [{ alg: 'HS256' }, { sub: 'bäx' }]
  .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
  .join('.');
const signature = createHmac('sha256', 'a secret of thirty-two bytes....').update(signed);

const expected = {
  zod: {
    urls: [true, true, false, false],
    addresses: [true, false],
    base64: [true, false],
    parsed: { port: 80, name: 'box' },
    issue: 'too_big',
  },
  jose: {
    token: `${signed}.${signature.digest('base64url')}`,
    payload: { sub: 'bäx' },
    forged: 'ERR_JWS_SIGNATURE_VERIFICATION_FAILED',
  },
  // The example of RFC 9562.
  uuid: { versions: [1, 4, 7], named: '2ed6657d-e927-568b-95e1-2665a8aea6a2' },
  nanoid: 200,
  lodash: { groups: { 1: [1.2], 2: [2.1, 2.4] }, text: 'setTopBox!', debounced: 'last' },
  'lru-cache': { fetched: 'FETCHED', keys: ['fetched'] },
  rxjs: { last: 3, ticks: [0, 2, 4] },
  '@noble/hashes': { digest: createHash('sha256').update('äbc').digest('hex'), isRandom: true },
  '@msgpack/msgpack': { encoded: '81a1619201a2c3a4', long: 'ä😀'.repeat(200) },
};

test('bundled npm packages give the right results', async (t, box) => {
  const locator = box.path('packages.js');
  const [program, ...launcher] = node.command;
  execFileSync(program, [...launcher, 'bundle', join(fixtures, 'npm-packages.js'), locator]);
  const server = await box.start({
    plugins: [{ classname: 'Packages', locator }],
    // Compiling all nine takes long under a sanitizer or an emulator.
    limits: { handlerms: 60_000 },
  });
  const client = await server.connect();
  for (const [name, result] of Object.entries(expected)) {
    t.strictSame(await client.call('Packages.1.use', { name }), result, name);
  }
});

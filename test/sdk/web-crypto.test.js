// `crypto`. On Node.js it is its own, which checks the expectations.

import { createHash, createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { startApiUser } from '../support/api-user.js';
import { checkOutcomes } from '../support/outcomes.js';
import { quickJs, test } from '../support/server.js';

const hashes = ['SHA-1', 'SHA-256', 'SHA-384', 'SHA-512'];

test("digests and HMACs are OpenSSL's, for keys around each block size", async (t, box) => {
  const sizes = [1, 64, 65, 128, 129];
  const { server, run } = await startApiUser(box);
  const results = await run(
    async ({ input, toHex }) => {
      const { subtle } = crypto;
      const found = [];
      for (const hash of input.hashes) {
        for (const size of input.sizes) {
          const data = new Uint8Array(size + 2).fill(size).subarray(1, -1);
          const key = await subtle.importKey('raw', data, { name: 'HMAC', hash }, false, ['sign']);
          const both = [await subtle.digest(hash, data), await subtle.sign('HMAC', key, data)];
          found.push(both.map((buffer) => toHex(new Uint8Array(buffer))));
        }
      }
      return found;
    },
    { hashes, sizes },
  );
  const expected = hashes.flatMap((hash) =>
    sizes.map((size) => {
      const data = Buffer.alloc(size, size);
      return [createHash(hash), createHmac(hash, data)].map((h) => h.update(data).digest('hex'));
    }),
  );
  t.strictSame(results, expected);
  if (box.host === quickJs) {
    t.notMatch(readFileSync(`/proc/${server.pid}/maps`, 'utf8'), /libcrypto/);
  }
});

test(
  'the code after a hash counts as the plugin that asked for it',
  async (t, box) => {
    // Both plugins have one file, so the stack cannot tell them apart.
    const locator = box.write(
      'hasher.js',
      `import { Plugin } from 'thunderlet';
      export default class Hasher extends Plugin {
        onActivate() {
          if (globalThis.isTicking) {
            this.hash();
          } else {
            globalThis.isTicking = true;
            setInterval(() => {}, 1);
          }
        }
        async hash() {
          const data = new Uint8Array(4e6);
          const algorithm = { name: 'HMAC', hash: 'SHA-512' };
          const key = await crypto.subtle.generateKey(algorithm, false, ['sign', 'verify']);
          await crypto.subtle.digest('SHA-512', data);
          console.log('digested');
          const signature = await crypto.subtle.sign('HMAC', key, data);
          console.log('signed');
          await crypto.subtle.verify('HMAC', key, signature, data);
          console.log('verified');
        }
      }`,
    );
    const server = await box.start({
      plugins: [
        { callsign: 'Ticker', classname: 'Hasher', locator },
        { classname: 'Hasher', locator, startmode: 'Deactivated' },
      ],
    });
    await (await server.connect()).call('Controller.1.activate', { callsign: 'Hasher' });
    await server.logged(/verified/);
    t.match(server.log, /Hasher: digested.*Hasher: signed.*Hasher: verified/s);
  },
  { only: [quickJs] },
);

test('a loop that retries a hash does not spin after deactivation', async (t, box) => {
  const locator = box.write(
    'retrier.js',
    `import { Plugin } from 'thunderlet';
    export default class Retrier extends Plugin {
      onActivate() {
        this.retry();
      }
      async retry() {
        for (;;) {
          await crypto.subtle.digest('SHA-1', new Uint8Array(1e5)).catch(() => {});
        }
      }
    }`,
  );
  const server = await box.start({ plugins: [{ classname: 'Retrier', locator }] });
  const client = await server.connect();
  await client.call('Controller.1.deactivate', { callsign: 'Retrier' });
  await delay(200);
  t.match((await client.call('Controller.1.status@Retrier')).state, /deactivated/i);
  t.notMatch(server.log, /uncaught|handlerms/);
});

test('random values', (t, box) =>
  checkOutcomes(t, box, [
    [
      'the view is filled, and nothing beside it',
      () => {
        const all = new Uint32Array(16386);
        crypto.getRandomValues(all.subarray(1, -1));
        return [all[0], all.at(-1), new Set(all).size > 16000];
      },
      [0, 0, true],
    ],
    ['too many', () => crypto.getRandomValues(new Uint8Array(65537)), 'throws QuotaExceededError'],
    ['floats', () => crypto.getRandomValues(new Float32Array(1)), 'throws TypeMismatchError'],
    [
      'UUIDs differ, and have version 4',
      () => {
        const form = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
        const ids = Array.from({ length: 100 }, () => crypto.randomUUID());
        return new Set(ids.filter((id) => form.test(id))).size;
      },
      100,
    ],
  ]));

test('HMAC keys', (t, box) =>
  checkOutcomes(t, box, [
    [
      'a generated key verifies only its own signature, also as a JSON Web Key',
      async () => {
        const { subtle } = crypto;
        const algorithm = { name: 'hmac', hash: { name: 'sha-384' } };
        const key = await subtle.generateKey(algorithm, true, ['sign', 'verify']);
        const jwk = await subtle.exportKey('jwk', key);
        const copy = await subtle.importKey('jwk', jwk, algorithm, false, ['verify']);
        const data = Uint8Array.of(1);
        const signature = await subtle.sign('HMAC', structuredClone(key), data);
        return [
          key instanceof CryptoKey,
          key.algorithm,
          jwk.alg,
          await subtle.verify('HMAC', copy, signature, data),
          await subtle.verify('HMAC', copy, signature, Uint8Array.of(2)),
          await subtle.verify('HMAC', copy, signature.slice(0, 16), data),
        ];
      },
      [
        true,
        { name: 'HMAC', hash: { name: 'SHA-384' }, length: 1024 },
        'HS384',
        true,
        false,
        false,
      ],
    ],
    [
      'a key does not follow the bytes that it came from or gave',
      async () => {
        const { subtle } = crypto;
        const bytes = Uint8Array.of(0xfb, 0xff);
        const key = await subtle.importKey('raw', bytes, { name: 'HMAC', hash: 'SHA-1' }, true, [
          'sign',
        ]);
        bytes.fill(0);
        new Uint8Array(await subtle.exportKey('raw', key)).fill(0);
        return subtle.exportKey('jwk', key);
      },
      { kty: 'oct', k: '-_8', alg: 'HS1', ext: true, key_ops: ['sign'] },
    ],
    [
      'a key does only what it was made for',
      async () => {
        const { subtle } = crypto;
        const algorithm = { name: 'HMAC', hash: 'SHA-256' };
        const key = await subtle.generateKey(algorithm, false, ['verify']);
        const importing = (members) =>
          subtle.importKey('jwk', { kty: 'oct', k: 'AQ', ...members }, algorithm, true, ['sign']);
        const attempts = await Promise.allSettled([
          subtle.sign('HMAC', key, new Uint8Array()),
          subtle.exportKey('raw', key),
          subtle.generateKey(algorithm, false, []),
          subtle.generateKey(algorithm, false, ['encrypt']),
          importing({ alg: 'HS512' }),
          importing({ ext: false }),
          importing({ key_ops: ['verify'] }),
          importing({ kty: 'RSA' }),
        ]);
        // Node.js 20 calls one of them InvalidAccessException.
        return attempts.map(({ reason }) => reason?.name.replace('Exception', 'Error'));
      },
      [
        ...Array(2).fill('InvalidAccessError'),
        ...Array(2).fill('SyntaxError'),
        ...Array(4).fill('DataError'),
      ],
    ],
    ['MD5', () => crypto.subtle.digest('MD5', new Uint8Array()), 'throws NotSupportedError'],
    ['text is no data', () => crypto.subtle.digest('SHA-1', 'text'), 'throws TypeError'],
  ]));

test('a loop that awaits a hash ends with its activation', async (t, box) => {
  const locator = box.write(
    'hasher.js',
    `import { Plugin } from 'thunderlet';
    const data = new Uint8Array(8e6);
    export default class Hasher extends Plugin {
      async onActivate() {
        const activation = (globalThis.activations = (globalThis.activations ?? 0) + 1);
        const algorithm = { name: 'HMAC', hash: 'SHA-512' };
        const key = await crypto.subtle.generateKey(algorithm, false, ['sign', 'verify']);
        this.repeat(activation, 'digest', () => crypto.subtle.digest('SHA-512', data));
        this.repeat(activation, 'sign', () => crypto.subtle.sign('HMAC', key, data));
        this.repeat(activation, 'verify', () => crypto.subtle.verify('HMAC', key, data, data));
      }
      async repeat(activation, name, hash) {
        for (let round = 1; round <= (activation === 1 ? Infinity : 3); round += 1) {
          await hash();
          await new Promise((resolve) => setTimeout(resolve, 1));
          console.log(activation < globalThis.activations ? 'outlived' : name + activation + '.' + round);
        }
      }
    }`,
  );
  const server = await box.start({ plugins: [{ classname: 'Hasher', locator }] });
  const client = await server.connect();
  await client.call('Controller.1.deactivate', { callsign: 'Hasher' });
  await client.call('Controller.1.activate', { callsign: 'Hasher' });
  for (const last of [/digest2\.3/, /sign2\.3/, /verify2\.3/]) {
    await server.logged(last);
  }
  t.notMatch(server.log, /outlived|uncaught/);
});

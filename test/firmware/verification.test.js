import { createHmac } from 'node:crypto';
import { statSync } from 'node:fs';
import { codes } from '../support/error-codes.js';
import {
  aborted,
  completed,
  configure,
  folder,
  hmac,
  image,
  selected,
  setUp,
} from '../support/firmware.js';
import { openssl, seededBytes } from '../support/origin.js';
import { test } from '../support/server.js';

test('a wrong hash installs nothing', async (t, box) => {
  const { client } = await setUp(t, box);
  t.match(
    await client.callAndWait('upgrade', { hmac: '0'.repeat(64) }),
    aborted('unauthenticated', hmac),
  );
  t.strictSame([await selected(client), statSync(box.path(`${folder}/slot-b.img`)).size], ['a', 0]);
  t.strictSame(box.list('volatile'), ['thunderlet.sock']);
});

test("with hmackeyfile, the HMAC under the file's bytes is needed", async (t, box) => {
  const key = Buffer.concat([seededBytes(100, 7), Buffer.from('\0\n')]);
  const keyed = createHmac('sha256', key).update(image).digest('hex');
  const { client, server } = await setUp(t, box, { hmackeyfile: box.write('key', key) });
  for (const method of ['upgrade', 'resume']) {
    t.match(await client.callForError(method, { name: 'image.bin' }), {
      code: codes.ERROR_UNAUTHENTICATED,
    });
  }
  const wrong = await client.callAndWait('upgrade', { hmac });
  t.match(wrong, aborted('unauthenticated'));
  t.notMatch(JSON.stringify(wrong) + server.log, keyed);
  t.match(await client.callAndWait('upgrade', { hmac: keyed }), completed);
});

test('with publickeyfile, a signature by the openssl command is needed', async (t, box) => {
  box.write('image.bin', image);
  box.write('other.bin', 'other');
  const { client, origin } = await setUp(t, box, {
    publickeyfile: box.write('public.pem', 'none yet'),
  });
  const generate = (algorithm) => {
    openssl(box, `genpkey -algorithm ${algorithm} -out private.pem`);
    openssl(box, 'pkey -in private.pem -pubout -out public.pem');
  };
  const signed = (options, file = 'image.bin') => {
    origin.files.set(
      '/image.bin.sig',
      openssl(box, `dgst -sha256 -sign private.pem ${options}${file}`),
    );
    return client.callAndWait('upgrade');
  };
  generate('RSA');
  t.match(
    await client.callAndWait('upgrade', { hmac }),
    aborted('unauthenticated', 'no signature'),
  );
  t.match(await signed('', 'other.bin'), aborted('unauthenticated', 'does not match'));
  t.equal(await selected(client), 'a');
  t.match(await signed(''), completed);
  t.match(await signed('-sigopt rsa_padding_mode:pss '), completed);
  generate('EC -pkeyopt ec_paramgen_curve:P-256');
  t.match(await client.callAndWait('upgrade'), aborted('unauthenticated'), "another key's");
  t.match(await signed(''), completed);
  t.match(
    await client.callAndWait('upgrade', { hmac: '0'.repeat(64) }),
    aborted('unauthenticated'),
    'both must hold',
  );
  generate('ED25519');
  t.match(await client.callAndWait('upgrade'), aborted('generic', 'not an RSA or EC public key'));
});

test('a key that is not there keeps the plugin from starting', async (t, box) => {
  configure(box, { hmackeyfile: box.path('missing') });
  t.match((await box.restart()).log, /could not be activated: the key .*missing does not exist/);
});

test('a streamed image that is wrong leaves its slot unbootable', async (t, box) => {
  const { client } = await setUp(t, box, { streaming: true, download: box.path('none') });
  t.match(await client.callAndWait('upgrade', { hmac }), completed);
  await client.callAndWait('upgrade', { name: 'missing' });
  t.equal(await selected(client), 'b', 'a download that never begins changes nothing');
  t.match(
    await client.callAndWait('upgrade', { hmac: '0'.repeat(64) }),
    aborted('unauthenticated'),
  );
  t.match(await client.call('slots'), [{ selected: true, state: 'good' }, { state: 'unbootable' }]);
});

test('a staged image that changes after it was verified is not switched to', async (t, box) => {
  // The bootloader command runs after the image is verified and before it is copied, so this script
  // can change the image at that moment.
  const staged = box.path('volatile/FirmwareControl.staging/image.bin');
  const script = `if [ "$1" = get ]; then cat "$0"; else shift; printf '%s\\n' "$@" > "$0"; printf x 1<> ${staged}; fi`;
  const { client } = await setUp(t, box, {
    bootloader: 'command',
    bootcommand: ['sh', '-c', script, box.write('variables', '')],
  });
  t.match(await client.callAndWait('upgrade', { hmac }), {
    status: 'installaborted',
    message: 'does not read back',
  });
  t.equal(await selected(client), 'a');
});

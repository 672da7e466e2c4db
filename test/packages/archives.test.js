import { existsSync, lstatSync, readlinkSync } from 'node:fs';
import { app, archive, failed, home, setUp, success } from '../support/packages.js';
import { test } from '../support/server.js';

const content = `mkdir -p 'rootfs/bin' 'Zoë 日本'; echo é > 'Zoë 日本/😀'; echo run > rootfs/bin/app
  chmod 6755 rootfs/bin/app; touch -d 2020-01-01T00:00:00Z rootfs/bin/app; ln -s /bin/busybox rootfs/bin/sh`;

test('each archive format unpacks, even in an ASCII locale', async (t, box) => {
  const { client, origin } = await setUp(
    t,
    box,
    {},
    { env: { LC_ALL: 'C', LANG: 'C', TZ: 'UTC' } },
  );
  for (const [id, packing] of Object.entries({
    tar: 'tar cf ../archive .',
    pax: 'tar --format=pax -cf ../archive *',
    gzip: 'tar czf ../archive .',
    xz: 'tar cJf ../archive .',
    zstd: 'tar --zstd -cf ../archive .',
    zip: 'zip -qry - . > ../archive',
  })) {
    origin.files.set('/bundle', archive(box, `${content}; ${packing}`));
    t.match(await client.install(app(id)), success, id);
    const folder = `${home}/apps/0/${id}/1.0`;
    t.equal(box.read(`${folder}/Zoë 日本/😀`), 'é\n');
    t.equal(readlinkSync(box.path(`${folder}/rootfs/bin/sh`)), '/bin/busybox');
    t.match(lstatSync(box.path(`${folder}/rootfs/bin/app`)), {
      mode: 0o100755,
      mtimeMs: Date.UTC(2020, 0),
    });
  }
});

test('hard links, holes and odd bytes are kept; devices and pipes are not', async (t, box) => {
  const { client, origin } = await setUp(t, box);
  const script = `echo x > a; ln a b; truncate -s 1M sparse; mkfifo pipe; touch "$(printf 'caf\\351')"; mkdir -m 500 shut
    tar -Scf ../archive . -C /dev null`;
  origin.files.set('/bundle', archive(box, script));
  t.match(await client.install(), success);
  const folder = `${home}/apps/0/com.example.tv/1.0`;
  t.strictSame(box.list(folder), ['a', 'b', 'caf\ufffd', 'shut', 'sparse']);
  t.match(
    ['b', 'sparse'].map((name) => lstatSync(box.path(`${folder}/${name}`))),
    [{ nlink: 2 }, { size: 2 ** 20 }],
  );
  t.match(await client.callAndWait('uninstall', { ...app(), uninstallType: 'full' }), success);
  t.notOk(existsSync(box.path(folder)));
});

test('an archive cannot write outside its folder', async (t, box) => {
  const { client, origin } = await setUp(t, box);
  const outside = box.path('outside');
  box.write('outside/precious', 'kept');
  const up = `${'../'.repeat(20)}${outside.slice(1)}`;
  const renamed = (name, scope = '') => `tar -P --transform 's,^f$,${name},${scope}'`;
  for (const [script, outcome] of [
    [`${renamed(`${up}/precious`)} -cf ../archive f`, failed('leads out')],
    [`${renamed(`${outside}/precious`)} -cf ../archive f`, failed('leads out')],
    [
      `ln -s ${outside} link; ${renamed('link/precious')} -cf ../archive link f`,
      failed('link is a link'),
    ],
    [
      `ln -s ${up} link; ${renamed('link/new/file')} -cf ../archive link f`,
      failed('link is a link'),
    ],
    [`ln f g; ${renamed(`${outside}/precious`, 'RS')} -cf ../archive f g`, failed('leads out')],
    [
      `ln -s ${outside} link; ln f g; ${renamed('link/precious', 'RS')} -cf ../archive link f g`,
      failed('link is a link'),
    ],
    [`mkdir d; cd d; zip -q - ../f > ../../archive`, failed('leads out')],
    // A later entry replaces a link of the same name.
    [`ln -s ${outside}/precious link; ${renamed('link')} -cf ../archive link f`, success],
    [
      `ln -s ${outside} link; rm f; mkdir -m 777 f; ${renamed('link')} -cf ../archive link f`,
      success,
    ],
  ]) {
    origin.files.set('/bundle', archive(box, `echo overwritten > f; ${script}`));
    t.match(
      await client.install(),
      outcome,
      script.replaceAll(outside, '').replaceAll('../../', ''),
    );
    await client.callAndWait('uninstall', { ...app(), uninstallType: 'full' }).catch(() => {});
  }
  t.strictSame([box.list('outside'), box.read('outside/precious')], [['precious'], 'kept']);
  t.match([lstatSync(outside).mode & 0o777, lstatSync(`${outside}/precious`).nlink], [0o755, 1]);
});

test('bombs and broken archives leave nothing behind', async (t, box) => {
  const { client, origin } = await setUp(t, box, { maxunpackedkb: 1000, maxentries: 50 });
  const zip = archive(box, 'seq 1000 > f; zip -q0 ../archive.zip f; mv ../archive.zip ../archive');
  for (const [bytes, details] of [
    [archive(box, 'truncate -s 5G f; tar -Scf ../archive f'), 'maxunpackedkb'],
    [archive(box, 'head -c 20M /dev/zero | zip -q - - > ../archive'), 'maxunpackedkb'],
    [archive(box, 'touch $(seq 51); tar czf ../archive *'), 'maxentries'],
    [archive(box, 'seq 100000 > f; tar czf ../archive f').subarray(0, 50_000), /^error while/],
    [Buffer.from(zip.toString('latin1').replace('500\n', '555\n'), 'latin1'), /CRC/],
    [Buffer.from('<html>Please log in</html>'), /^error opening file/],
    [archive(box, 'tar cf ../archive -T /dev/null'), /^error opening file/],
  ]) {
    origin.files.set('/bundle', bytes);
    t.match(await client.install(), failed(details), String(details));
  }
  t.strictSame([box.list(`${home}/apps`), box.list(`${home}/apps/tmp/thunderlet`)], [['tmp'], []]);
});

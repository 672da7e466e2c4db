import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { codes } from '../support/error-codes.js';
import {
  completed,
  configure,
  connect,
  folder,
  hmac,
  image,
  selected,
  setUp,
  slotHash,
} from '../support/firmware.js';
import { seededBytes, sha256 } from '../support/origin.js';
import { fixtures, isRunning, root, test, until } from '../support/server.js';

const run = (program, ...parameters) =>
  execFileSync(program, parameters, { encoding: 'utf8', stdio: 'pipe' }).trim();
const withoutLoops =
  (process.getuid() !== 0 || spawnSync('losetup', ['-f']).status !== 0) &&
  'no loop device can be had here';

test('the slot that runs is never written, and a restart is no reboot', async (t, box) => {
  box.write(`${folder}/slot-a.img`, 'factory');
  let { client, server } = await setUp(t, box, { cmdline: box.write('cmdline', 'quiet') });
  await client.callAndWait('upgrade');
  await client.call('markgood');
  t.match(
    await client.call('slots'),
    { 1: { state: 'trial' } },
    'a slot that has not booted is not confirmed',
  );
  await server.stop();
  client = await connect(await box.restart());
  t.match(await client.callAndWait('upgrade'), completed);
  t.strictSame([box.read(`${folder}/slot-a.img`), await selected(client)], ['factory', 'b']);

  box.write('cmdline', 'quiet thunderlet.slot=b\n');
  await client.call('markgood');
  t.match(await client.call('slots'), { 1: { running: true, state: 'good' } });
  t.match(await client.callAndWait('upgrade'), completed);
  t.strictSame([slotHash(box, 'a'), await selected(client)], [hmac, 'a']);
});

test('files of format 1 open, and after a reboot the selected slot is the one that runs', async (t, box) => {
  box.write(`${folder}/upgrade.json`, readFileSync(join(fixtures, 'upgrade-1.json')));
  box.write(`${folder}/boot.env`, readFileSync(join(fixtures, 'boot-1.env')));
  const { client } = await setUp(t, box);
  t.match(
    await client.call('lastresult'),
    { ...completed, slot: 'b' },
    'it was stopped just after the switch',
  );
  t.match(await client.call('slots'), { 1: { running: true, state: 'trial', tries: 3 } });
});

test('identical slots or bad boot variables stop an upgrade before it starts', async (t, box) => {
  symlinkSync(box.write('one', ''), box.path('two'));
  const { client } = await setUp(t, box, { slots: [box.path('one'), box.path('two')] });
  t.match(await client.callForError('upgrade', { name: 'image.bin' }), {
    code: codes.ERROR_ILLEGAL_STATE,
    message: 'one and the same',
  });
  for (const content of ['thunderlet_slot=c\n', 'thunderlet_format=2\nthunderlet_slot=a\n']) {
    box.write(`${folder}/boot.env`, content);
    t.match(await client.callForError('upgrade', { name: 'image.bin' }), {
      code: codes.ERROR_ILLEGAL_STATE,
      message: "bootloader's thunderlet_",
    });
  }
  t.equal(await client.call('status'), 'none');
});

test('a bootloader that does not keep the switch fails the upgrade', async (t, box) => {
  const { client } = await setUp(t, box, { bootloader: 'command', bootcommand: ['true'] });
  t.match(await client.callAndWait('upgrade'), {
    status: 'installaborted',
    message: 'did not keep',
  });
  t.equal(box.read(`${folder}/slot-b.img`), '');
});

test(
  'loop devices as slots: written when free, and never when mounted',
  async (t, box) => {
    const files = ['a', 'b'].map((name) => box.write(`${name}.disk`, Buffer.alloc(4 * 2 ** 20)));
    const slots = files.map((file) => run('losetup', '--find', '--show', file));
    t.teardown(() => run('losetup', '--detach', ...slots));
    run('mkfs.ext2', '-q', slots[1]);
    mkdirSync(box.path('mounted'));
    const wrapper = [
      'unshare',
      '-m',
      'sh',
      '-c',
      `mount -r ${slots[1]} "$0" && exec "$@"`,
      box.path('mounted'),
    ];
    const before = sha256(readFileSync(files[1]));
    const { origin, server, client: first } = await setUp(t, box, { slots }, { wrapper });
    t.match(await first.callAndWait('upgrade'), {
      status: 'installaborted',
      error: 'invalidstate',
      message: 'busy',
    });
    await server.stop();

    const upgradeWith = async (configuration) => {
      configure(box, { source: origin.url, slots, ...configuration });
      const next = await box.restart();
      return (await connect(next)).callAndWait('upgrade').finally(() => next.stop());
    };
    t.match(await upgradeWith({ slots: files }), {
      error: 'invalidstate',
      message: 'behind a loop device',
    });
    t.equal(sha256(readFileSync(files[1])), before);
    for (const streaming of [false, true]) {
      const content = seededBytes(3_000_001, Number(streaming));
      origin.files.set('/image.bin', content);
      t.match(await upgradeWith({ streaming }), completed);
      t.equal(sha256(readFileSync(files[1]).subarray(0, content.length)), sha256(content));
      origin.files.set('/image.bin', seededBytes(5_000_000));
      t.match(await upgradeWith({ streaming }), { error: 'noenoughspace' });
      t.match(box.read(`${folder}/boot.env`), 'slot=b', 'one that does not fit changes nothing');
    }
  },
  { skip: withoutLoops },
);

test('U-Boot: the real fw_setenv switches slots, and the boot script falls back', async (t, box) => {
  const data = Buffer.alloc(0x4000 - 4);
  data.write('board=kept\0');
  const header = Buffer.alloc(4);
  header.writeUInt32LE(crc32(data));
  const fwenvconfig = box.write(
    'fw_env.config',
    `${box.write('uboot.env', Buffer.concat([header, data]))} 0 0x4000\n`,
  );
  // sh stands in for U-Boot's shell. U-Boot's commands are shell functions, built on the real
  // fw_printenv and fw_setenv.
  const boot = () => {
    const commands = `eval "$(fw_printenv -c "$0")"
      setenv() { export "$1=$2"; }
      setexpr() { export "$1=$(($2 $3 $4))"; }
      saveenv() { set | grep ^thunderlet_ | tr -d "'" > "$0.script"; fw_setenv -c "$0" -s "$0.script"; }
      run() { echo "$bootargs"; exit; }
      . "$1"`;
    const cmdline = run('sh', '-c', commands, fwenvconfig, join(root, 'packaging/boot.cmd'));
    box.write('cmdline', cmdline);
    return cmdline.at(-1);
  };
  t.equal(boot(), 'a');
  const { client } = await setUp(t, box, {
    bootloader: 'uboot',
    fwenvconfig,
    boottries: 2,
    cmdline: box.path('cmdline'),
  });
  t.match(await client.callAndWait('upgrade'), completed);
  t.equal(boot(), 'b');
  t.match(await client.callForError('upgrade', { name: 'image.bin' }), {
    code: codes.ERROR_ILLEGAL_STATE,
    message: 'markgood',
  });
  t.strictSame([boot(), boot(), boot()], ['b', 'a', 'a'], 'unconfirmed, it falls back');
  t.match(await client.call('slots'), [{ running: true, selected: true }, { state: 'unbootable' }]);

  await client.callAndWait('upgrade');
  boot();
  await client.call('markgood');
  t.strictSame([boot(), boot(), boot()], ['b', 'b', 'b']);
  t.equal(run('fw_printenv', '-c', fwenvconfig, '-n', 'board'), 'kept');
});

test('installcommand installs through the real SWUpdate', async (t, box) => {
  const destination = box.write('partition', '');
  box.write('rootfs', image);
  box.write(
    'sw-description',
    `software = { version = "2"; hardware-compatibility: ["1"]; images: ({ filename = "rootfs"; device = "${destination}"; type = "raw"; sha256 = "${hmac}"; }); bootloader_transaction_marker = false; bootloader_state_marker = false; }`,
  );
  const shell = (command) =>
    execFileSync('sh', ['-c', command], { cwd: box.folder, stdio: 'pipe' });
  shell(`openssl req -x509 -newkey rsa:2048 -nodes -keyout swu.key -out swu.crt -subj /CN=swu -addext keyUsage=digitalSignature -addext extendedKeyUsage=emailProtection
    openssl cms -sign -in sw-description -out sw-description.sig -signer swu.crt -inkey swu.key -outform DER -nosmimecap -binary`);
  const installcommand = [
    'swupdate',
    '-B',
    'none',
    '-H',
    'box:1',
    '-k',
    box.path('swu.crt'),
    '-i',
    '{file}',
  ];
  const { client, origin } = await setUp(
    t,
    box,
    { installcommand },
    { env: { TMPDIR: box.folder, RUNTIME_DIRECTORY: box.folder } },
  );
  shell('printf "sw-description\\nsw-description.sig\\nrootfs\\n" | cpio -o -H crc > v2.swu');
  origin.files.set('/v2.swu', readFileSync(box.path('v2.swu')));
  t.match(await client.callAndWait('upgrade'), {
    status: 'installaborted',
    error: 'generic',
    message: 'swupdate exited',
  });
  t.match(await client.callAndWait('upgrade', { name: 'v2.swu' }), completed);
  t.equal(sha256(readFileSync(destination)), hmac);
  t.match(await client.callForError('slots'), { code: codes.ERROR_NOT_SUPPORTED });
});

test("the end of a failed installcommand's long output is reported", async (t, box) => {
  const installcommand = ['sh', '-c', 'seq 300000; echo the flash is worn; exit 3'];
  const { client } = await setUp(t, box, { installcommand });
  t.match(await client.callAndWait('upgrade'), { message: /status 3: .*the flash is worn$/s });
});

test('an installcommand is never interrupted, and its arguments are not expanded', async (t, box) => {
  const script =
    'echo $$ > "$0/pid"; until [ -e "$0/go" ]; do echo busy; sleep 0.02; done; cp "$2" "$0/$1 $FIRMWARE_NAME"';
  let { client, origin, server } = await setUp(t, box, {
    installcommand: ['sh', '-c', script, box.folder, '{type}'],
  });
  const name = '-x $(reboot); {file}';
  origin.files.set(`/${name}`, image);
  await client.call('upgrade', { name, type: 'RCDL' });
  await until(
    () => existsSync(box.path('pid')) && box.read(`${folder}/upgrade.json`).includes('installer'),
  );
  t.match(await client.callForError('cancel'), {
    code: codes.ERROR_ILLEGAL_STATE,
    message: 'too late',
  });
  await server.stop('SIGKILL');

  client = await connect(await box.restart());
  t.match(await client.callForError('upgrade', { name }), {
    code: codes.ERROR_INPROGRESS,
    message: 'still running',
  });
  box.write('go', '');
  await until(() => !isRunning(Number(box.read('pid'))));
  t.equal(sha256(readFileSync(box.path(`RCDL ${name}`))), hmac);
  t.match(await client.callAndWait('upgrade', { name }), completed);
});

import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, symlinkSync } from 'node:fs';
import {
  connect,
  exitOnSigterm,
  makeBundle,
  needsRunc,
  removeContainersAfter,
} from '../support/containers.js';
import { codes } from '../support/error-codes.js';
import { app, connect as connectPackages, home, setUp, success } from '../support/packages.js';
import { test, until } from '../support/server.js';

async function start(t, box, configuration) {
  removeContainersAfter(t, box);
  const {
    server,
    origin,
    client: packages,
  } = await setUp(t, box, {}, { plugins: [{ classname: 'Containers', configuration }] });
  let count = 0;
  const install = async (id, change, version = '1.0', prepare = () => {}) => {
    const folder = makeBundle(box.path(`made-${++count}`), change);
    prepare(folder);
    origin.files.set(
      '/bundle',
      execFileSync('tar', ['c', '-C', folder, '.'], { maxBuffer: 2 ** 25 }),
    );
    t.match(await packages.install(app(id, version)), success);
  };
  return { server, origin, packages, install, client: await connect(server) };
}

const runsScript = (script) => (spec) => {
  spec.process.args = ['sh', '-c', script];
};

test(
  'an installed app starts, and cannot be uninstalled until it stops',
  async (t, box) => {
    let { server, origin, packages, install, client } = await start(t, box);
    const uninstall = { ...app('tv', '1.10'), uninstallType: 'full' };
    await install('tv', runsScript('echo old'), '1.9');
    await install(
      'tv',
      (spec) =>
        Object.assign(spec.process, {
          user: { uid: 1000, gid: 1000 },
          args: ['sh', '-c', `echo kept > /home/private/saved; ${exitOnSigterm}`],
        }),
      '1.10',
    );
    t.equal(await client.output('tv:1.9'), 'old\n');
    t.match(await client.callForError('start', { name: 'tv:2' }), {
      code: codes.ERROR_UNAVAILABLE,
    });
    await client.call('start', { name: 'tv' });
    t.match(await client.callForError('start', { name: 'tv:1.10' }), {
      message: 'under another name',
    });
    await until(async () => (await client.call('logs@tv')).includes('ready'));
    t.equal(box.read(`${home}/data/0/tv/saved`), 'kept\n');

    await server.stop('SIGKILL');
    server = await box.restart();
    [packages, client] = [await connectPackages(server, origin), await connect(server)];
    t.match(await packages.callForError('uninstall', uninstall), { code: codes.ERROR_APP_LOCKED });
    t.match(await packages.callForError('reset', { ...app('tv', '1.9'), resetType: 'storage' }), {
      code: codes.ERROR_APP_LOCKED,
    });
    t.strictSame(await packages.call('getLockInfo', app('tv', '1.10')), {
      reason: 'running',
      owner: 'Containers',
    });
    await client.call('stop', { name: 'tv' });
    t.match(await packages.callAndWait('uninstall', uninstall), success);
  },
  needsRunc,
);

const bind = (source, ...options) => ({
  destination: '/mnt',
  type: 'none',
  source,
  options: ['rbind', ...options],
});
const without = (type) => (spec) => {
  spec.linux.namespaces = spec.linux.namespaces.filter((space) => space.type !== type);
};

test(
  'a downloaded bundle that asks for access to the host is refused',
  async (t, box) => {
    const { install, client } = await start(t, box);
    const hooks = { prestart: [{ path: '/bin/touch', args: ['touch', box.path('hooked')] }] };
    const link = (folder) => symlinkSync(box.folder, `${folder}/link`);
    for (const [index, [message, change]] of [
      ['allow.hooks', (spec) => Object.assign(spec, { hooks })],
      ['allow.mounts', (spec) => spec.mounts.push(bind(box.folder))],
      ['allow.mounts', (spec) => spec.mounts.push(bind('link'))],
      ['allow.mounts', (spec) => spec.mounts.push({ ...bind('../..'), type: 'tmpfs' })],
      ['type "devtmpfs"', (spec) => spec.mounts.push({ destination: '/mnt', type: 'devtmpfs' })],
      ['type "proc" at /mnt', (spec) => spec.mounts.push({ destination: '/mnt', type: 'proc' })],
      ['lies outside', (spec) => Object.assign(spec.root, { path: 'link' })],
      [
        'allow.devices',
        (spec) =>
          Object.assign(spec.linux, {
            devices: [{ path: '/dev/full', type: 'c', major: 1, minor: 7 }],
          }),
      ],
      ['allow.devices', (spec) => spec.linux.resources.devices.push({ allow: true })],
      ['shared pid namespace', without('pid')],
      [
        'shared network namespace',
        (spec) => Object.assign(spec.linux.namespaces[1], { path: `/proc/${process.pid}/ns/net` }),
      ],
      ['CAP_SYS_ADMIN', (spec) => spec.process.capabilities.ambient.push('CAP_SYS_ADMIN')],
    ].entries()) {
      await install(`app${index}`, change, '1', link);
      t.match(
        await client.callForError('start', { name: `app${index}` }),
        { code: codes.ERROR_GENERAL, message },
        message,
      );
    }

    await install('sly', (spec) => {
      runsScript(
        'busybox grep -E "CapEff|NoNewPrivs" /proc/self/status; busybox grep " /proc/sys " /proc/mounts; echo $HOST',
      )(spec);
      Object.assign(spec, { Hooks: hooks });
      Object.assign(spec.process, {
        capabilities: undefined,
        noNewPrivileges: false,
        env: ['PATH=/bin', 'HOST=$HOME'],
      });
      spec.linux.readonlyPaths = [];
    });
    t.match(await client.output('sly'), /CapEff:\s0+\nNoNewPrivs:\s1\n.* ro,.*\n\$HOME\n/);
    t.notOk(existsSync(box.path('hooked')));

    chownSync(
      makeBundle(box.path('volatile/planted/Container'), (spec) => Object.assign(spec, { hooks })),
      4000,
      4000,
    );
    t.match(
      await client.callForError('start', { name: 'planted' }),
      { message: 'allow.hooks' },
      "so is another user's",
    );
  },
  needsRunc,
);

test(
  'the configuration can allow hooks, mounts, devices, namespaces and capabilities',
  async (t, box) => {
    box.write('shown/file', 'shown\n');
    box.write('shared/file', '');
    const allow = {
      hooks: true,
      mounts: [box.path('shared')],
      readonlymounts: [box.path('shown')],
      devices: ['/dev/kmsg'],
      namespaces: ['ipc'],
      capabilities: ['CAP_CHOWN'],
    };
    const { install, client } = await start(t, box, { allow });
    await install('tv', (spec) => {
      runsScript(
        'cat /mnt/file; echo x > /mnt/file; echo written > /out/file; busybox stat -c %t:%T /dev/kmsg',
      )(spec);
      spec.hooks = { prestart: [{ path: '/bin/touch', args: ['touch', box.path('hooked')] }] };
      spec.mounts.push(bind(box.path('shown'), 'rw'), {
        ...bind(box.path('shared')),
        destination: '/out',
      });
      spec.linux.devices = [{ path: '/dev/kmsg', type: 'c', major: 1, minor: 7 }];
      spec.process.capabilities.bounding.push('CAP_CHOWN');
      without('ipc')(spec);
    });
    t.match(await client.output('tv'), /^shown\n.*Read-only file system\n1:b\n$/);
    t.strictSame([box.read('shared/file'), existsSync(box.path('hooked'))], ['written\n', true]);
  },
  needsRunc,
);

import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import {
  connect,
  exitOnSigterm,
  makeBundle,
  needsRunc,
  removeContainersAfter,
} from '../support/containers.js';
import { codes } from '../support/error-codes.js';
import { isRunning, test, until } from '../support/server.js';

async function setUp(t, box, configuration, options) {
  removeContainersAfter(t, box);
  if (!existsSync(box.path('bundles/app'))) {
    makeBundle(box.path('bundles/app'));
  }
  const plugins = [
    {
      classname: 'Containers',
      configuration: { bundles: [box.path('bundles')], ...configuration },
    },
  ];
  const server = await box.start({ plugins }, options);
  return { server, client: await connect(server) };
}

const pidOf = async (client) => (await client.call('stats'))[0].pid;
const isReady = (client) => until(async () => (await client.call('logs@app')).includes('ready'));
const groupsOf = (ids) =>
  execFileSync('sh', ['-c', 'find /sys/fs/cgroup -type d -name "thunderlet-*" 2>/dev/null; :'], {
    encoding: 'utf8',
  })
    .split('\n')
    .filter((path) => ids.some((id) => path.endsWith(id)));
const listing = (folder) =>
  execFileSync('find', [folder, '-printf', '%p %m %s %T@\n'], { encoding: 'utf8' });

test(
  'arguments are passed unchanged, the exit code is reported, and the bundle is not modified',
  async (t, box) => {
    const { client } = await setUp(t, box);
    makeBundle(box.path('bundles/writer'), (spec) => {
      spec.root.readonly = false;
      spec.process.args = ['sh', '-c', 'echo written > /bin/file; cat /bin/file >&2; exit 7'];
    });
    const before = listing(box.path('bundles'));
    t.equal(
      await client.output('app', { command: '/bin/echo', parameters: ['a  b', '$(true); *'] }),
      'a  b $(true); *\n',
    );
    await client.call('start', { name: 'writer' });
    t.strictSame(
      [(await client.next()).params, (await client.next()).params],
      [
        { name: 'writer', state: 'started' },
        { name: 'writer', state: 'exited', exitcode: 7 },
      ],
    );
    t.equal(await client.call('logs@writer'), 'written\n');
    t.equal(await client.output('app'), '', 'straight from runc spec');
    t.equal(listing(box.path('bundles')), before);
    t.strictSame(await client.call('containers'), []);
  },
  needsRunc,
);

test(
  "bundles are found in Thunder's places, in Thunder's order",
  async (t, box) => {
    const { client } = await setUp(t, box, {}, { env: { GREETING: 'from the host' } });
    for (const place of ['data', 'persistent', 'volatile']) {
      makeBundle(box.path(`${place}/app/Container`), (spec) => {
        spec.process.args = ['sh', '-c', `echo ${place} $GIVEN`];
        spec.process.env.push('GIVEN=$GREETING');
      });
      t.equal(await client.output('app'), `${place} from the host\n`);
    }
  },
  needsRunc,
);

test(
  'an unknown name, a broken bundle and a second start each give their error',
  async (t, box) => {
    const { client, server } = await setUp(t, box);
    for (const name of ['', 'nobody', '..', '../bundles/app', 'app/', 'a\0']) {
      t.match(
        [await client.callForError('start', { name }), await client.callForError('stop', { name })],
        [{ code: codes.ERROR_UNAVAILABLE }, { code: codes.ERROR_UNAVAILABLE }],
      );
    }
    for (const property of ['memory@app', 'cpu@app', 'networks@app', 'logs@app', 'memory']) {
      t.match(await client.callForError(property), { code: codes.ERROR_UNAVAILABLE }, property);
    }
    t.equal(await client.call('stop', { name: 'app' }), null);
    t.match(await client.callForError('start', { name: 'app', command: 'missing' }), {
      code: codes.ERROR_GENERAL,
      message: /runc.*missing.*not found/,
    });
    box.write('bundles/broken/config.json', '{\n"root": {}}');
    t.match(await client.callForError('start', { name: 'broken' }), {
      code: codes.ERROR_GENERAL,
      message: 'config.json:2: root.path is missing',
    });
    await client.shell('app', exitOnSigterm);
    t.match(await client.callForError('start', { name: 'app' }), {
      code: codes.ERROR_GENERAL,
      message: 'running already',
    });
    await isReady(client);
    await client.call('stop', { name: 'app' });
    t.strictSame(
      [box.list('volatile/Containers'), await until(() => server.children().length === 0)],
      [[], true],
    );
  },
  needsRunc,
);

test(
  'start fails with the cause if the runtime is missing or hangs, or privileges are lacking',
  async (t, box) => {
    makeBundle(box.path('persistent/app/Container'));
    const hangs = box.write('hangs', '#!/bin/sh\nexec sleep 600\n');
    execFileSync('chmod', ['+x', hangs]);
    for (const [configuration, wrapper, message] of [
      [{ runtime: box.path('missing') }, [], 'No such file'],
      [{ runtime: hangs, waittime: 0.3 }, [], 'waittime'],
      [{}, ['setpriv', '--bounding-set=-all'], 'needs root'],
    ]) {
      const server = await box.start(
        { plugins: [{ classname: 'Containers', configuration }] },
        { wrapper },
      );
      t.match(await (await connect(server)).callForError('start', { name: 'app' }), {
        code: codes.ERROR_GENERAL,
        message,
      });
      await server.stop();
    }
  },
  needsRunc,
);

test(
  'stop sends SIGTERM before SIGKILL, and replies once the container is removed',
  async (t, box) => {
    for (const [gracetime, script, exit] of [
      [600, exitOnSigterm, { exitcode: 0 }],
      [0.5, 'trap "" TERM; echo ready; sleep 600', { exitcode: 137, signal: 9 }],
    ]) {
      const { client, server } = await setUp(t, box, { gracetime });
      await client.shell('app', script);
      await isReady(client);
      const [pid, ids] = [await pidOf(client), box.list('volatile/Containers')];
      t.ok(groupsOf(ids).length > 0);
      await client.call('stop', { name: 'app' });
      t.strictSame(
        [isRunning(pid), groupsOf(ids), await client.call('containers')],
        [false, [], []],
      );
      t.strictSame(await client.nextExit(), { name: 'app', state: 'exited', ...exit });
      await server.stop();
    }
  },
  needsRunc,
);

test(
  'memory follows an allocation, and CPU time passes 2^31 ns',
  async (t, box) => {
    const { client } = await setUp(t, box, { gracetime: 0 });
    await client.shell(
      'app',
      'dd if=/dev/zero bs=40M count=1 | (dd bs=1 count=1 of=/dev/null; echo ready; sleep 600) & while :; do :; done',
    );
    await isReady(client);
    const { allocated, resident, shared } = await client.call('memory@app');
    t.ok(
      resident >= 40 * 2 ** 20 && resident < 46 * 2 ** 20 && allocated >= resident && shared >= 0,
      `${[allocated, resident, shared]}`,
    );
    await until(async () => (await client.call('cpu@app')).total > 2 ** 31 + 1e8);
    const { total, cores } = await client.call('cpu@app');
    const isV2 = existsSync('/sys/fs/cgroup/cgroup.controllers');
    t.equal(
      cores.reduce((sum, time) => sum + time, 0),
      isV2 ? 0 : total,
    );
    t.match(await client.call('stats'), [
      { name: 'app', memory: { resident: Number }, cpu: { total: Number } },
    ]);
  },
  needsRunc,
);

test(
  'memory, process, CPU and log limits are enforced',
  async (t, box) => {
    const { client } = await setUp(t, box, { logkb: 4, gracetime: 0 });
    await client.call('start', {
      name: 'app',
      command: 'dd',
      parameters: ['if=/dev/zero', 'of=/dev/null', 'bs=4000M'],
      memory: 20 * 2 ** 20,
    });
    t.strictSame(await client.nextExit(), {
      name: 'app',
      state: 'oomkilled',
      exitcode: 137,
      signal: 9,
    });
    const forks = 'for n in $(busybox seq 40); do sleep 600 & done';
    t.match(
      await client.output('app', { command: 'sh', parameters: ['-c', forks], processes: 20 }),
      "can't fork",
    );
    const quota = 'cat /sys/fs/cgroup/cpu.max /sys/fs/cgroup/cpu/cpu.cfs_quota_us';
    t.match(
      await client.output('app', { command: 'sh', parameters: ['-c', quota], cpu: 0.5 }),
      /^50000\b/m,
    );

    await client.shell('app', 'busybox seq 200000; echo ready; sleep 600');
    await isReady(client);
    t.match(await client.call('logs@app'), /^.{4083}200000\nready\n$/s);
    const [id] = box.list('volatile/Containers');
    t.ok(
      ['log', 'log.old'].every(
        (name) => box.read(`volatile/Containers/${id}/${name}`).length <= 4096,
      ),
    );
  },
  needsRunc,
);

test(
  "networks are read from the container's own namespace",
  async (t, box) => {
    const { client } = await setUp(t, box);
    await client.shell('app', exitOnSigterm);
    t.strictSame(await client.call('networks@app'), []);
    const commands =
      'link add eth0 type veth peer name eth1\naddress add 192.0.2.5/24 dev eth0\naddress add 2001:db8::5/64 dev eth0\n';
    execFileSync('nsenter', ['-t', String(await pidOf(client)), '-n', 'ip', '-batch', '-'], {
      input: commands,
    });
    t.strictSame(await client.call('networks@app'), [
      { interface: 'eth0', ips: ['192.0.2.5', '2001:db8::5'] },
      { interface: 'eth1', ips: [] },
    ]);
  },
  needsRunc,
);

test(
  'containers outlive the server, and are found again',
  async (t, box) => {
    let { client, server } = await setUp(t, box, { gracetime: 600 });
    makeBundle(box.path('bundles/brief'));
    await client.shell('app', exitOnSigterm);
    await client.shell('brief', exitOnSigterm);
    await isReady(client);
    const [{ pid }, brief] = await client.call('stats');
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      await server.stop(signal);
      if (signal === 'SIGKILL') {
        process.kill(brief.pid, 'SIGKILL');
        await until(() => !isRunning(brief.pid));
      }
      server = await box.restart();
      client = await connect(server);
    }
    await until(async () => (await client.call('containers')).length === 1);
    t.match(await client.call('stats'), [{ name: 'app', pid, memory: { allocated: Number } }]);
    t.equal(await client.call('logs@app'), 'ready\n');
    await client.call('stop', { name: 'app' });
    t.match(client.inbox.at(-1), { params: { name: 'app', exitcode: 0 } });
    t.strictSame(box.list('volatile/Containers'), []);
  },
  needsRunc,
);

test(
  'a container whose shim is killed is removed',
  async (t, box) => {
    const { client, server } = await setUp(t, box);
    await client.shell('app', exitOnSigterm);
    const [pid, ids] = [await pidOf(client), box.list('volatile/Containers')];
    process.kill(server.children()[0], 'SIGKILL');
    t.strictSame(await client.nextExit(), { name: 'app', state: 'exited' });
    t.strictSame([isRunning(pid), groupsOf(ids)], [false, []]);
  },
  needsRunc,
);

test(
  'many starts and stops leave nothing behind',
  async (t, box) => {
    const { client, server } = await setUp(t, box, { gracetime: 0 });
    const [ids, pids] = [[], []];
    const round = async () => {
      await client.call('start', { name: 'app', command: 'sleep', parameters: ['600'] });
      ids.push(...readdirSync(box.path('volatile/Containers')));
      pids.push(await pidOf(client));
      await client.call('stop', { name: 'app' });
    };
    await round();
    await until(() => server.children().length === 0);
    const before = server.descriptors();
    for (let count = 0; count < box.rounds(100); count++) {
      await round();
    }
    await until(() => server.children().length === 0);
    t.strictSame(
      [
        pids.filter(isRunning),
        groupsOf(ids),
        box.list('volatile/Containers'),
        server.descriptors(),
      ],
      [[], [], [], before],
    );
    t.notMatch(readFileSync('/proc/self/mountinfo', 'utf8'), box.folder);
  },
  needsRunc,
);

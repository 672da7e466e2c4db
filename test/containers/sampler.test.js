// Tests the addon's reader of cgroups version 2 directly. A machine with both versions runs its
// containers on version 1, so the other tests do not reach this reader there.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import tap from 'tap';
import { fixtures, root, until } from '../support/server.js';

const addon = createRequire(import.meta.url)(join(root, 'build/Release/containers.node'));
const recorded = join(fixtures, 'cgroup-v2');
const mountsAt = (t, folder) => {
  const text = readFileSync(join(recorded, 'mountinfo'), 'utf8');
  return join(
    t.testdir({ mountinfo: text.replace('/sys/fs/cgroup', folder.replaceAll(' ', '\\040')) }),
    'mountinfo',
  );
};

tap.test('the sampler reads recorded cgroup files', async (t) => {
  const mountinfo = mountsAt(t, recorded);
  const sampler = await addon.openSampler(recorded, mountinfo, 'box');
  t.strictSame(addon.memory(sampler), { allocated: 10870784, resident: 8499200, shared: 1417216 });
  t.strictSame(addon.cpu(sampler), { total: 5336750000, cores: [] });
  const unknown = await addon.openSampler(recorded, mountinfo, 'no-such-container');
  t.strictSame(
    JSON.stringify([addon.memory(unknown), addon.cpu(unknown)]),
    '[{},{"cores":[]}]',
    'nothing is made up',
  );
});

function writableUnified() {
  const folder = /\S+(?= cgroup2 )/.exec(readFileSync('/proc/mounts', 'utf8'))?.[0];
  try {
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    return undefined;
  }
}

const unified = writableUnified();

tap.test(
  'the sampler reads a live cgroup',
  { skip: !unified && 'no cgroup of version 2 can be made here' },
  async (t) => {
    const id = `sampled-${process.pid}`;
    const child = spawn('sh', ['-c', 'while :; do :; done']);
    mkdirSync(join(unified, id));
    t.teardown(async () => {
      child.kill('SIGKILL');
      await once(child, 'exit');
      rmdirSync(join(unified, id));
    });
    writeFileSync(join(unified, id, 'cgroup.procs'), String(child.pid));
    const sampler = await addon.openSampler(`/proc/${child.pid}`, mountsAt(t, unified), id);
    t.ok(await until(() => addon.cpu(sampler).total > 1e8));
    t.strictSame(addon.cpu(sampler).cores, []);
  },
);

import { execFileSync, spawnSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Makes a bundle with BusyBox, no mount points, and the config.json that `runc spec` writes.
 * `change` may edit that configuration.
 */
export function makeBundle(folder, change) {
  mkdirSync(join(folder, 'rootfs/bin'), { recursive: true });
  copyFileSync('/bin/busybox', join(folder, 'rootfs/bin/busybox'));
  for (const name of ['sh', 'sleep', 'true', 'cat', 'dd', 'echo']) {
    symlinkSync('/bin/busybox', join(folder, 'rootfs/bin', name));
  }
  execFileSync('runc', ['spec'], { cwd: folder });
  if (change) {
    const spec = JSON.parse(readFileSync(join(folder, 'config.json')));
    change(spec);
    writeFileSync(join(folder, 'config.json'), JSON.stringify(spec));
  }
  return folder;
}

function runcSkipReason() {
  const folder = mkdtempSync(join(tmpdir(), 'thunderlet-'));
  try {
    makeBundle(folder, (spec) => Object.assign(spec.process, { terminal: false, args: ['true'] }));
    const { status, stderr } = spawnSync(
      'runc',
      ['--root', join(folder, 'state'), 'run', `probe-${process.pid}`],
      { cwd: folder },
    );
    return status !== 0 && `runc does not work here: ${String(stderr).trim()}`;
  } catch (error) {
    return `runc or busybox-static is missing: ${error.message}`;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const needsRunc = { skip: runcSkipReason() };

/**
 * Containers outlive their server, so this deletes a test's containers at teardown, before the
 * test's folder is removed.
 */
export function removeContainersAfter(t, box) {
  t.teardown(() => {
    const folder = box.path('volatile/Containers');
    for (const id of existsSync(folder) ? readdirSync(folder) : []) {
      spawnSync('runc', ['--root', join(folder, id, 'state'), 'delete', '--force', id]);
    }
  });
}

export async function connect(server) {
  const client = await server.connect({ path: '/jsonrpc/Containers' });
  await client.call('register', { event: 'statechange', id: 'me' });
  client.shell = (name, script, more) =>
    client.call('start', { name, command: 'sh', parameters: ['-c', script], ...more });
  client.nextExit = async () => {
    const { params } = await client.next();
    return params.state === 'started' ? client.nextExit() : params;
  };
  /** Runs a container until it exits, and returns its log. */
  client.output = async (name, more) => {
    await client.call('start', { name, ...more });
    await client.nextExit();
    return client.call(`logs@${name}`);
  };
  return client;
}

export const exitOnSigterm = 'trap "exit 0" TERM; echo ready; sleep 600 & wait';

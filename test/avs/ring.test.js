import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import tap from 'tap';
import { root } from '../support/server.js';

const folder = tap.testdir();

function run(sanitizer, part) {
  const program = join(folder, part);
  const flags = [
    '-std=c++17',
    '-O1',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-Wno-tsan',
    '-pthread',
    `-fsanitize=${sanitizer}`,
  ];
  execFileSync('g++', [...flags, `-I${root}`, join(root, 'test/avs/ring.cc'), '-o', program]);
  // Older sanitizers cannot start under a newer kernel's address randomisation.
  const fixed = spawnSync('setarch', ['-R', 'true']).status === 0 ? ['setarch', '-R'] : [];
  const { status, stdout, stderr } = spawnSync('env', [...fixed, program, part], {
    encoding: 'utf8',
  });
  return `${status} ${stdout}${stderr}`;
}

const passed = /^0 held, with [1-9]\d* samples overrun\n$/;

tap.test('wrap-around and overrun follow the model', async (t) =>
  t.match(run('undefined', 'model'), passed),
);
tap.test('one writer and three readers have no data race under ThreadSanitizer', async (t) =>
  t.match(run('thread', 'threads'), passed),
);

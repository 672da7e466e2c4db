// Runs tests on a cross build, under qemu-user. Further arguments go to tap.
//
//   npm run test:arm -- armhf|arm64 [FILE...]

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { debianPackages, installDebianPackages } from './set-up.js';
import { attempt, fail, root, run } from './shell.js';
import { sysrootFor, targets } from './sysroot.js';
import { runTap } from './tap.js';

const [architecture = '', ...chosen] = process.argv.slice(2);
const { qemu, elfClass, machine } = targets[architecture] ?? fail('Name armhf or arm64.');
const suite = [
  'rpc/recorded',
  'rpc/envelope',
  'dictionary/keys',
  'firmware/verification',
  'packages/methods',
  'process/word-size',
];

// The server starts itself as a worker, so the kernel must know the emulator. From Linux 6.7 on, a
// user namespace can be told so without changing the machine.
const mount = 'mount -t binfmt_misc none /proc/sys/fs/binfmt_misc';
if (!attempt('unshare', ['-rm', 'sh', '-c', mount], { stdio: 'ignore' })) {
  console.log(
    `SKIPPED the ${architecture} tests: this machine allows no binfmt_misc of their own.`,
  );
  process.exit(0);
}
installDebianPackages([...debianPackages.test, 'qemu-user-static']);
run(process.execPath, ['scripts/cross.js', architecture]);

/** @param {number[]} bytes */
const escaped = (bytes) => bytes.map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');
const magic = escaped([0x7f, 0x45, 0x4c, 0x46, elfClass, ...Array(13).fill(0), machine, 0]);
const mask = escaped([...Array(5).fill(0xff), ...Array(13).fill(0), 0xff, 0xff]);
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const script = `${mount} && printf %s "$0" > /proc/sys/fs/binfmt_misc/register && exec "$@"`;
const files = chosen.some((word) => !word.startsWith('-'))
  ? []
  : suite.map((name) => `test/${name}.test.js`);
const passed = runTap(
  [...chosen, ...files],
  {
    QEMU_LD_PREFIX: sysrootFor(architecture),
    THUNDERLET_HOST: 'QuickJS',
    THUNDERLET_BUILD: join(root, `build/${architecture}/thunderlet-${version}-${architecture}/bin`),
  },
  ['unshare', '-rm', 'sh', '-c', script, `:qemu:M::${magic}:${mask}:/usr/bin/${qemu}:`],
);
process.exit(passed ? 0 : 1);

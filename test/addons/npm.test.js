// Loads the prebuilt addons of packages from npm, as they are published.
// package.json gives them aliases, because `ws` would use two of them if it found them.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { startLoader } from '../support/addons.js';
import { root, test } from '../support/server.js';

function testPackage(name, file, action, expected) {
  const path = join(root, 'node_modules', `${name}-addon`, `prebuilds/linux-${process.arch}`, file);
  test(
    `${name} works in a plugin`,
    async (t, box) => {
      const { server, use } = await startLoader(box);
      t.strictSame(await use(path, action), expected);
      t.equal(await server.stop(), 0);
    },
    { skip: !existsSync(path) && `${name} has no prebuilt addon for ${process.arch}` },
  );
}

testPackage(
  'bufferutil',
  'bufferutil.node',
  ({ unmask }) => {
    const bytes = Uint8Array.of(1, 2, 3, 4, 5);
    unmask(bytes, Uint8Array.of(16, 32, 64, 128));
    return [...bytes];
  },
  [17, 34, 67, 132, 21],
);

testPackage(
  'utf-8-validate',
  'utf-8-validate.node',
  (isValid) => [isValid(new TextEncoder().encode('Zoë')), isValid(Uint8Array.of(0xc3, 0x28))],
  [true, false],
);

testPackage(
  'bcrypt',
  'bcrypt.glibc.node',
  async (bcrypt) => {
    const hash = bcrypt.encrypt_sync('secret', bcrypt.gen_salt_sync('b', 4, new Uint8Array(16)));
    const matches = (password) =>
      new Promise((resolve) => bcrypt.compare(password, hash, (_, result) => resolve(result)));
    return [hash.slice(0, 7), await matches('secret'), await matches('guess')];
  },
  ['$2b$04$', true, false],
);

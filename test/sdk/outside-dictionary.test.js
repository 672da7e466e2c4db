// A built-in plugin uses nothing that an outside author could not.

import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { dictionary, node, root, test } from '../support/server.js';

test("a copy of Dictionary, bundled outside the repository, passes Dictionary's tests", async (t, box) => {
  cpSync(join(root, 'plugins/dictionary'), box.path('source'), { recursive: true });
  // This shows that the copy runs, and not the built-in class of the same name.
  appendFileSync(
    box.path('source/index.ts'),
    "Object.assign(Dictionary, { interfaces: ['JCopy'] });",
  );
  const [program, ...launcher] = node.command;
  const bundling = spawnSync(program, [...launcher, 'bundle', 'source/index.ts', 'copy.js'], {
    cwd: box.folder,
    encoding: 'utf8',
  });
  t.equal(bundling.status, 0, bundling.stderr);

  const locator = box.path('copy.js');
  const server = await box.start({ plugins: [dictionary({}, { locator })] });
  t.equal((await (await server.connect()).call('Dictionary.1.versions'))[0].name, 'JCopy');
  await server.stop();

  const env = { ...process.env, THUNDERLET_DICTIONARY: locator, THUNDERLET_HOST: box.host.name };
  for (const file of ['keys.test.js', 'files.test.js']) {
    await t.spawn(process.execPath, [join(root, 'test/dictionary', file)], { env }, file);
  }
});

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import tap from 'tap';
import { root } from './support/server.js';

const page = (name) => readFileSync(join(root, 'docs', name), 'utf8');

/** Imports TypeScript that does not need the addon. */
async function load(contents) {
  const options = {
    stdin: { contents, resolveDir: root },
    bundle: true,
    format: 'esm',
    write: false,
  };
  const [{ text }] = (await build(options)).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(text)}`);
}

function rowsIn(text) {
  return [...text.matchAll(/^\| `(\w+)` \| (-?\d+) \|/gm)].map(([, name, value]) => [
    name,
    Number(value),
  ]);
}

tap.test('the limits in the docs are those in the code', async (t) => {
  const { limitsShape } = await load("export * from './lib/server/config/limits.ts'");
  t.strictSame(
    rowsIn(page('configuration.md').split('## Limits')[1]),
    Object.entries(limitsShape).map(([name, { fallback }]) => [name, fallback]),
  );
});

tap.test('the errors in the docs are those in the code', async (t) => {
  const { errorNumbers, code5 } = await load(
    "export * from './lib/base/errors.ts'; export * from './lib/base/error-codes.ts'",
  );
  t.strictSame(
    rowsIn(page('protocol.md')),
    Object.keys(errorNumbers).map((name) => [name, code5(name)]),
  );
});

tap.test("the API reference and the client's types are not stale", async (t) => {
  const { status, stderr } = spawnSync(
    process.execPath,
    [join(root, 'scripts/reference.js'), '--check'],
    { encoding: 'utf8', env: {} },
  );
  t.equal(status, 0, stderr);
});

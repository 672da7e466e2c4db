// thunderlet/storage, as an outside plugin sees it.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { startApiUser } from '../support/api-user.js';
import { test } from '../support/server.js';

test('a versioned file refuses content that it could not give back', async (t, box) => {
  const { run } = await startApiUser(box);
  const path = box.path('state.json');
  const attempt = async ({ VersionedFile, context, input, ...api }) => {
    const { anything, array, bytes, integer, object, string } = api;
    const cases = {
      bytes: [object({ key: bytes() }), { key: Uint8Array.of(1, 2, 255) }],
      version: [object({ version: integer() }), { version: 7 }],
      list: [array(string()), ['a']],
      large: [anything(), { text: 'x'.repeat(1024 * 1024) }],
      range: [object({ level: integer({ max: 100 }) }), { level: 101 }],
    };
    const [schema, content] = cases[input.name];
    const file = new VersionedFile(context, input.path, 1, schema);
    await file.write(content);
    return [...(await file.read()).key];
  };
  t.strictSame(await run(attempt, { path, name: 'bytes' }), [1, 2, 255]);
  const before = readFileSync(path, 'utf8');
  for (const [name, cause] of [
    ['version', /"version" is reserved/],
    ['list', /must be an object/],
    ['large', /larger than 1048576 bytes/],
    ['range', /level must be/],
  ]) {
    await t.rejects(run(attempt, { path, name }), cause);
  }
  t.equal(readFileSync(path, 'utf8'), before);
});

test('an earlier format is migrated when it is read', async (t, box) => {
  const { run } = await startApiUser(box);
  const path = box.path('state.json');
  writeFileSync(path, '{"version":1,"percent":50}');
  const readTwice = async ({ VersionedFile, context, input, number, object }) => {
    const migrate = ({ percent }, version) => ({ level: version === 1 ? percent / 100 : 0 });
    const file = new VersionedFile(context, input.path, 2, object({ level: number() }), migrate);
    const migrated = await file.read();
    await file.write(migrated);
    return [migrated, await file.read()];
  };
  t.strictSame(await run(readTwice, { path }), [{ level: 0.5 }, { level: 0.5 }]);
  t.strictSame(JSON.parse(readFileSync(path, 'utf8')), { level: 0.5, version: 2 });
  t.notMatch(readdirSync(box.path('.')).join(), 'damaged');
});

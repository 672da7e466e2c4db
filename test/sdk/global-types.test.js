// 'thunderlet/globals', as tsc sees it in an outside plugin's folder.

import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { startApiUser } from '../support/api-user.js';
import { node, quickJs, root, test } from '../support/server.js';

const declaration = /^declare (?:var|const|function|class) (\w+)/gm;

const source = `
  import { Plugin } from 'thunderlet';
  export default class Typed extends Plugin {}

  const url: URL = new URL('/a', 'http://a.test');
  const bytes = new TextEncoder().encode(atob(url.searchParams.get('b') ?? ''));
  const key: CryptoKey = await globalThis.crypto.subtle.importKey(
    'raw', bytes, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  const text: string = new TextDecoder().decode(await crypto.subtle.sign('HMAC', key, bytes));
  const signal: AbortSignal = AbortSignal.any([new AbortController().signal]);
  class Level extends EventTarget {}
  new Level().addEventListener('a', (event: CustomEvent<number>) => event.detail + 1, { signal });
  await new Promise((resolve) => setTimeout(resolve, structuredClone(performance.now())));
  clearTimeout(setTimeout((word: string) => console.log(word), 1, text));

  // @ts-expect-error
  new TextDecoder().decode('text');
  // @ts-expect-error
  crypto.subtle.encrypt;
  // @ts-expect-error
  process.exit();`;

test(
  'the types describe what a box has, and only a program that lists them gets them',
  async (t, box) => {
    mkdirSync(box.path('node_modules'));
    symlinkSync(root, box.path('node_modules/thunderlet'));
    box.write('package.json', { type: 'module' });
    const check = (code, types, ...flags) => {
      box.write('index.ts', code);
      const options = { target: 'ES2023', lib: ['ES2023'], module: 'NodeNext', strict: true };
      box.write('tsconfig.json', {
        compilerOptions: { ...options, types, noEmit: true, skipDefaultLibCheck: true },
        files: ['index.ts'],
      });
      const tsc = join(root, 'node_modules/.bin/tsc');
      return spawnSync(tsc, ['-p', box.folder, ...flags], { encoding: 'utf8' }).stdout;
    };
    t.equal(check(source, ['thunderlet/globals']), '');
    const files = check("import 'thunderlet';", [], '--listFilesOnly');
    t.match(files, 'build/types/lib/index.d.ts');
    t.notMatch(files, 'global-types.d.ts');
  },
  { only: [node] },
);

test(
  'each global that the types declare exists',
  async (t, box) => {
    const folder = join(root, 'lib/sdk/web');
    const declared = readdirSync(folder)
      .filter((name) => name.endsWith('-types.d.ts'))
      .flatMap((name) => [...readFileSync(join(folder, name), 'utf8').matchAll(declaration)])
      .map(([, name]) => name);
    const { run } = await startApiUser(box);
    const missing = await run(async ({ input }) => input.declared.filter((name) => !self[name]), {
      declared,
    });
    t.ok(declared.includes('URL'));
    t.strictSame(missing, []);
  },
  { only: [quickJs] },
);

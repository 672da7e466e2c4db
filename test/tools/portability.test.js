// What `bundle` and `check` say of the things that a box lacks.

import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { node, quickJs, root, test } from '../support/server.js';

const pluginClass = `import { anything, Plugin, property } from 'thunderlet';
export default class extends Plugin { value = property('', anything(), () => value); }`;
const entry = (locator) => ({ classname: 'Mine', locator });

function bundle(box) {
  const [program, ...parameters] = node.command;
  const options = { cwd: box.folder, encoding: 'utf8' };
  return spawnSync(program, [...parameters, 'bundle', 'index.ts', 'dist/mine.js'], options);
}

function check(box, locator) {
  const config = box.configure({ systempath: '.', plugins: [entry(locator)] });
  return box.run(['check', '-c', config]);
}

function findingsIn(text) {
  return [...text.matchAll(/(\S+:\d+): the box has no (.*)/g)].map(
    ([, place, missing]) => `${place} ${missing}`,
  );
}

function addPackage(box, name, manifest, files) {
  box.write(`node_modules/${name}/package.json`, { name, type: 'module', ...manifest });
  for (const [file, content] of Object.entries(files)) {
    box.write(`node_modules/${name}/${file}`, content);
  }
}

/** Each line of a module, and what must be reported for it. */
const cases = [
  ['export const a = () => process.env.HOME;', 'process'],
  ['export const b = () => Buffer.from("") + Buffer.name;', 'Buffer'],
  ['export const c = () => ({ Intl });', 'Intl'],
  ['export const d = () => { try { return __dirname; } catch {} };', '__dirname'],
  ['export const e = () => setImmediate(a);', 'setImmediate'],
  ['export const f = (name) => require(name);', 'require'],
  ['export const g = () => globalThis.process.pid;', 'process'],
  ['export const h = (n) => n.toLocaleString("de");', 'locales for toLocaleString'],
  ['export const i = () => import("node:os").catch(a);', 'module "node:os"'],
  ['export const j = () => { { let global; a(global); } return global; };', 'global'],
  ['export const k = () => typeof Buffer === "function" && Intl.Collator;', 'Intl'],
  ['export const l = (o) => [o.process, { Buffer: 1 }, "Intl", /global/]; // process'],
  ['export const m = ({ process }, ...[Buffer]) => process(Buffer);'],
  ['export function n() { Intl(); function Intl() {} if (a) { var global; } return global; }'],
  ['export class O { process = 1; Buffer() {} static global; }'],
  ['export const p = () => (typeof Buffer === "undefined" ? 0 : Buffer.alloc(1));'],
  ['export function q() { if (typeof Intl !== "object") return; return Intl.Collator; }'],
  ['const isNode = typeof process === "object"; export const r = () => isNode && Buffer.of();'],
  ['export const s = () => [globalThis.process?.pid, globalThis.Buffer, typeof require];'],
  ['export const wrapper = () => function __require() {};'],
  ['export const t = (n) => [n.toLocaleString(), n.localeCompare("de")];'],
  ['export const u = () => { try { return require("fs"); } catch {} };'],
];
const casesModule = cases.map(([line]) => line).join('\n');
const expectedIn = (file) =>
  cases.flatMap(([, missing], index) => (missing ? `${file}:${index + 1} ${missing}` : []));

test('check warns of what a plain script and its imports lack on a box', async (t, box) => {
  box.write('parts/cases.js', casesModule);
  box.write('mine.js', `import './parts/cases.js';\n${pluginClass}`);
  const { status, output } = await check(box, 'mine.js');
  t.strictSame(findingsIn(output), expectedIn(box.path('parts/cases.js')));
  t.equal(status, 0);

  box.write('mine.js', `${pluginClass}\nimport 'fs';`);
  t.match(await check(box, 'mine.js'), {
    status: box.host === node ? 0 : 1,
    output: /mine.js:3: the box has no module "fs"/,
  });
  box.write('mine.js', 'export default class {');
  t.match(await check(box, 'mine.js'), { status: 1, output: /^error: Mine: / });
});

test('bundle names the lines of a package, and check repeats that without the source', async (t, box) => {
  addPackage(box, 'cases', { main: 'index.js' }, { 'index.js': casesModule });
  box.write(
    'index.ts',
    `import * as cases from 'cases';\ninterface Buffer {}\nconst value = (): Buffer => cases &&\n  process;\n${pluginClass}`,
  );
  const expected = [...expectedIn('node_modules/cases/index.js'), 'index.ts:4 process'];
  const { status, stderr } = bundle(box);
  t.equal(status, 0);
  t.strictSame(findingsIn(stderr), expected);
  rmSync(box.path('node_modules'), { recursive: true });
  const checked = await check(box, 'dist/mine.js');
  t.equal(checked.status, 0);
  t.strictSame(findingsIn(checked.output), expected);
});

test('bundle takes the web build of a package, unless that needs a page', async (t, box) => {
  const builds = (browser) => ({ 'web.js': browser, 'other.js': 'export default "default";' });
  const exports = { browser: './web.js', default: './other.js' };
  box.write('index.ts', `import value from 'both';\n${pluginClass}`);
  for (const [browser, expected] of [
    ['export default "web";', 'web'],
    ['export default document.title;', 'default'],
    ['export { default } from "absent";', 'default'],
  ]) {
    addPackage(box, 'both', { exports }, builds(browser));
    t.match(bundle(box), { status: 0, stderr: /^$/ });
    const server = await box.start({ systempath: 'dist', plugins: [entry('mine.js')] });
    t.equal(await (await server.connect()).call('Mine.1.value'), expected);
    await server.stop();
  }
});

test(
  'bundle refuses a module of Node.js and a misspelt subpath, and warns of the client',
  async (t, box) => {
    box.write('index.ts', "\nimport 'node:fs';\nimport 'path';\nimport 'thunderlet/download';");
    const { status, stderr } = bundle(box);
    t.equal(status, 1);
    t.match(stderr, /the box has no module "node:fs"\s+index.ts:2:/);
    t.match(stderr, /the box has no module "path"\s+index.ts:3:/);
    t.match(stderr, /no "thunderlet\/download".*thunderlet\/downloads.*\s+index.ts:4:/);
    t.strictSame(box.list('.'), ['index.ts']);

    box.write('index.ts', "export { connect } from 'thunderlet/client';");
    t.match(bundle(box), {
      status: 0,
      stderr: 'index.ts:1: the box has no module "thunderlet/client"',
    });
  },
  { only: [node] },
);

test(
  'each global that the manual lists is reported, and is really missing',
  async (t, box) => {
    const [, section] = readFileSync(join(root, 'docs/plugins.md'), 'utf8').split('## What a box');
    const names = [...section.split('\n## ')[0].matchAll(/^\| ((?:`\w+`(?:, )?)+) \|/gm)].flatMap(
      ([, cell]) => cell.match(/\w+/g),
    );
    const value = `${JSON.stringify(names)}.filter((name) => name in globalThis)`;
    box.write('mine.js', `export const all = () => [${names}], value = ${value};\n${pluginClass}`);
    const { output } = await check(box, 'mine.js');
    t.ok(names.includes('Intl'));
    t.strictSame(output.match(/(?<=has no )\w+/g), names);
    const client = await (await box.restart()).connect();
    t.strictSame(await client.call('Mine.1.value'), []);
  },
  { only: [quickJs] },
);

test('a package that reads NODE_ENV runs as in production', async (t, box) => {
  addPackage(
    box,
    'modes',
    { main: 'index.js' },
    { 'index.js': 'export default process.env.NODE_ENV;' },
  );
  box.write('index.ts', `import value from 'modes';\n${pluginClass}`);
  t.match(bundle(box), { status: 0, stderr: /^$/ });
  const server = await box.start({ systempath: 'dist', plugins: [entry('mine.js')] });
  t.equal(await (await server.connect()).call('Mine.1.value'), 'production');
});

test('a fault during loading or activation is logged with its line of TypeScript', async (t, box) => {
  const faulty = 'export default class extends Plugin { onActivate() { this.context.nope(); } }';
  for (const rest of [faulty, `null.x;\n${faulty}`]) {
    box.write('index.ts', `import { Plugin } from 'thunderlet';\ninterface Unused {}\n${rest}`);
    t.equal(bundle(box).status, 0);
    for (const mode of ['Off', 'Local']) {
      const plugins = [{ ...entry('mine.js'), root: { mode } }];
      const server = await box.start({ systempath: 'dist', plugins });
      t.match(server.log, /Mine: could not be activated: .*index\.ts:3\b/, mode);
      await server.stop();
    }
  }
});

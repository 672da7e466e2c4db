// Runs the libFuzzer targets in test/fuzz under ASan and UBSan.
//
//   npm run fuzz -- [SECONDS [TARGET...]]

import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { buildSanitized } from './sanitized.js';
import { root, run } from './shell.js';

const [seconds = '300', ...chosen] = process.argv.slice(2);
const sources = join(root, 'test/fuzz');
const all = readdirSync(sources).flatMap((name) => /(.*)\.cc$/.exec(name)?.[1] ?? []);
const folder = buildSanitized('fuzz');

for (const target of chosen.length > 0 ? chosen : all) {
  const corpus = join(folder, `${target}-corpus`);
  const seeds =
    target === 'stored-formats' ? [join(sources, 'stored'), join(root, 'test/fixtures')] : [];
  mkdirSync(corpus, { recursive: true });
  console.log(`\n${target}`);
  run(
    `./fuzz-${target}`,
    [
      ...[`-max_total_time=${seconds}`, '-max_len=1024', '-timeout=10', '-detect_leaks=0'],
      // With the engine's many features, weighing the inputs would take a fifth of the time.
      '-entropic=0',
      ...['-verbosity=0', '-print_funcs=0', '-print_final_stats=1'],
      ...[`-dict=${sources}/words.dict`, corpus, ...seeds],
    ],
    { cwd: folder },
  );
}

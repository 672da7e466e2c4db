// Runs the tests on the QuickJS host, built with ASan and UBSan. Arguments go to tap.

import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compile } from './compile.js';
import { buildSanitized } from './sanitized.js';
import { debianPackages } from './set-up.js';
import { fail } from './shell.js';
import { runTap } from './tap.js';

compile(debianPackages.test);
const build = buildSanitized('sanitized');

// In files, because a test may not notice that a worker died. Some servers run as another user.
const reports = mkdtempSync(join(tmpdir(), 'thunderlet-reports-'));
chmodSync(reports, 0o777);
// These run nothing of this build.
const others = [
  'examples',
  'package/install',
  'avs/ring',
  'containers/sampler',
  'tools/own-plugin',
];
const excluded = others.map((name) => `--exclude=test/${name}.test.js`);
const passed = runTap([...excluded, ...process.argv.slice(2)], {
  THUNDERLET_HOST: 'QuickJS',
  THUNDERLET_BUILD: build,
  // The host ends without taking the engine down, so everything would count as a leak.
  ASAN_OPTIONS: `detect_leaks=0:malloc_context_size=8:log_path=${reports}/report`,
  UBSAN_OPTIONS: `print_stacktrace=1:log_path=${reports}/report`,
});
const found = readdirSync(reports).map((name) => readFileSync(join(reports, name), 'utf8'));
rmSync(reports, { recursive: true });
if (!passed || found.length > 0) {
  fail([...found, `The run failed, with ${found.length} report(s) of the sanitizers.`].join('\n'));
}

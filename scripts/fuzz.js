// Runs the libFuzzer targets in test/fuzz under ASan and UBSan.
//
//   npm run fuzz -- [SECONDS [TARGET...]]

import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { debianPackages, installDebianPackages } from './set-up.js';
import { root, run } from './shell.js';

installDebianPackages([...debianPackages.build, ...debianPackages.fuzz]);

const [seconds = '60', ...chosen] = process.argv.slice(2);
const all = readdirSync(join(root, 'test/fuzz')).flatMap(
  (name) => /(.*)\.cc$/.exec(name)?.[1] ?? [],
);
const parsers = readFileSync(join(root, 'bindings/sources.txt'), 'utf8')
  .split('\n')
  .filter((path) => /^native\/(base|rpc|net\/(http|stream|websocket))/.test(path))
  .concat(
    'native/containers/cgroup-files.cc',
    'native/voice/multipart.cc',
    'native/voice/wyoming.cc',
  );
const folder = join(root, 'build/fuzz');
const flags = ['-std=c++17', '-g', '-O1', `-I${root}`, '-fsanitize=fuzzer,address,undefined'];
flags.push('-fno-sanitize-recover=all');

mkdirSync(folder, { recursive: true });
run('clang++', [...flags, '-c', ...parsers.map((path) => join(root, path))], { cwd: folder });
const objects = readdirSync(folder).filter((name) => name.endsWith('.o'));
for (const target of chosen.length > 0 ? chosen : all) {
  const source = join(root, `test/fuzz/${target}.cc`);
  run('clang++', [...flags, source, ...objects, '-lhttp_parser', '-lmd', '-o', target], {
    cwd: folder,
  });
  mkdirSync(join(folder, `${target}-corpus`), { recursive: true });
  const options = [
    `-max_total_time=${seconds}`,
    '-max_len=1024',
    '-verbosity=0',
    '-print_funcs=0',
    '-print_final_stats=1',
  ];
  console.log(`\n${target}`);
  run(`./${target}`, [...options, `-dict=${root}/test/fuzz/words.dict`, `${target}-corpus`], {
    cwd: folder,
  });
}

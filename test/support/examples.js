// Runs the example on a page of docs/ as it is written. Only its ports, its folder and the length
// of its pauses are changed.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from './free-port.js';
import { root } from './server.js';

export function blocksOf(path, language = 'sh') {
  return [
    ...readFileSync(join(root, path), 'utf8').matchAll(
      new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'),
    ),
  ].map(([, block]) => block);
}

// On an idle machine, each step of an example finishes within the example's `sleep`, or before the
// next curl has started. These shell functions keep that true on a loaded machine.
const prelude = `trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
sleep() { node "${join(root, 'test/support/idle-sleep.js')}" $$ "$1"; }
curl() { sleep 0.1; command curl "$@"; }`;

/** Runs the page's first shell block and returns its output. Throws as soon as a command fails. */
export async function runExample(page, folder) {
  const [written] = blocksOf(`docs/${page}`);
  const placeholders = /\b(9998|8443|10700)\b|\/tmp\/box/g;
  const replacements = { '/tmp/box': folder };
  for (const placeholder of written.match(placeholders) ?? []) {
    replacements[placeholder] ??= await freePort();
  }
  const script = written.replace(placeholders, (placeholder) => replacements[placeholder]);
  const shell = spawn('bash', ['-ec', `${prelude}\n${script}`], {
    cwd: root,
    env: { ...process.env, PATH: `${join(root, 'build')}:${process.env.PATH}`, no_proxy: '*' },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    shell[name].on('data', (bytes) => {
      output[name] += bytes;
    });
  }
  const [code] = await once(shell, 'close');
  if (code !== 0) {
    throw new Error(`the example of ${page} ended with ${code}:\n${output.stdout}${output.stderr}`);
  }
  return output.stdout;
}

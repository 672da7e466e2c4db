// Runs the example of a page of the manual as it is written, but for its ports, its folder
// and the length of its pauses.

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

// A reader's quiet machine finishes each step within the example's `sleep`, or before the next curl
// has started. These functions keep that true on a loaded machine.
const prelude = `trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
sleep() { node "${join(root, 'test/support/idle-sleep.js')}" $$ "$1"; }
curl() { sleep 0.1; command curl "$@"; }`;

/** Gives what the first shell block printed. It fails at the first command that does. */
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

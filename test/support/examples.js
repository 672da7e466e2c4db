// Runs the example of a page of the manual as it is written, but for its port and folder.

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

/** Gives what the first shell block printed. It fails at the first command that does. */
export async function runExample(page, folder) {
  let [script] = blocksOf(`docs/${page}`);
  for (const port of new Set(script.match(/\b(9998|8443|10700)\b/g))) {
    script = script.replaceAll(port, await freePort());
  }
  const stopJobs = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT";
  const shell = spawn('bash', ['-ec', `${stopJobs}\n${script.replaceAll('/tmp/box', folder)}`], {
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
